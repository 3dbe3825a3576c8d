# Links libssc as SSC_LIBRARY_TYPE, and installs it as the component `libssc`. With SSC_ON_REQUEST
# set to EXCLUDE_FROM_ALL, neither happens unless it is asked for by name.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(SSC_VERSION 1.2.0)

add_library(ssc_interface OBJECT ${SSC_ON_REQUEST} ${SSC_ROOT}/ssc.cpp)
target_link_libraries(ssc_interface PRIVATE ssc_settings)
target_compile_definitions(ssc_interface PRIVATE SSC_VERSION="${SSC_VERSION}")

add_library(ssc ${SSC_LIBRARY_TYPE} ${SSC_ON_REQUEST}
  $<TARGET_OBJECTS:ssc_interface> $<TARGET_OBJECTS:ssc_weights>)
add_library(ssc::ssc ALIAS ssc)
ssc_link_objects(ssc decoder)
target_include_directories(ssc INTERFACE
  $<BUILD_INTERFACE:${SSC_ROOT}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(ssc PROPERTIES VERSION ${SSC_VERSION} SOVERSION 1)

# What a C program must link beside the static library.
set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtime INCLUDE REGEX "^(stdc[+][+]|c[+][+]|m)$")
list(REMOVE_DUPLICATES runtime)

if(SSC_LIBRARY_TYPE STREQUAL STATIC)
  if(UNIX OR MINGW)
    target_link_libraries(ssc INTERFACE "$<INSTALL_INTERFACE:${runtime};-pthread>")
  endif()
else()
  target_compile_definitions(ssc_interface PRIVATE SSC_BUILDING_SHARED)
  if(CMAKE_SYSTEM_NAME MATCHES "Linux|Android|BSD")
    # Templates of the standard library are visible whatever the compiler is told.
    target_link_options(ssc PRIVATE LINKER:--version-script=${SSC_ROOT}/cmake/exports.map)
  endif()
endif()

# ssc.pc finds the prefix from its own place, so an installation can be moved.
file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
string(REGEX REPLACE "/$" "" pc_to_prefix ${pc_to_prefix})
cmake_path(APPEND pc_libdir "\${prefix}" ${CMAKE_INSTALL_LIBDIR})
cmake_path(APPEND pc_includedir "\${prefix}" ${CMAKE_INSTALL_INCLUDEDIR})
list(TRANSFORM runtime PREPEND -l OUTPUT_VARIABLE pc_runtime)
list(JOIN pc_runtime " " pc_runtime)
configure_file(${SSC_ROOT}/cmake/ssc.pc.in ssc.pc @ONLY)
write_basic_package_version_file(ssc-config-version.cmake
  VERSION ${SSC_VERSION} COMPATIBILITY SameMajorVersion)

set(component COMPONENT libssc ${SSC_ON_REQUEST})
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ssc)
install(TARGETS ssc EXPORT ssc ARCHIVE ${component} LIBRARY ${component} RUNTIME ${component})
install(FILES ${SSC_ROOT}/include/ssc.h TYPE INCLUDE ${component})
install(EXPORT ssc NAMESPACE ssc:: FILE ssc-targets.cmake DESTINATION ${package_dir} ${component})
install(FILES ${SSC_ROOT}/cmake/ssc-config.cmake ${PROJECT_BINARY_DIR}/ssc-config-version.cmake
  DESTINATION ${package_dir} ${component})
install(FILES ${PROJECT_BINARY_DIR}/ssc.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
  ${component})
