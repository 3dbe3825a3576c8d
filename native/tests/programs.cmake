# Test programs, built on request. They link the decoder's objects, to reach what libssc hides.

add_library(conformance_main OBJECT EXCLUDE_FROM_ALL ${SSC_ROOT}/tests/conformance.cpp)
target_link_libraries(conformance_main PRIVATE ssc_settings)
set(program $<TARGET_OBJECTS:conformance_main> $<TARGET_OBJECTS:ssc_interface>)

add_executable(ssc_conformance EXCLUDE_FROM_ALL ${program} $<TARGET_OBJECTS:ssc_weights>)
ssc_link_objects(ssc_conformance decoder)

add_executable(ssc_more_models EXCLUDE_FROM_ALL ${program} ${SSC_ROOT}/tests/more_models.cpp)
target_include_directories(ssc_more_models PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
add_dependencies(ssc_more_models ssc_weights)
ssc_link_objects(ssc_more_models decoder)
