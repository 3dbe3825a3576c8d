# libssc, the standalone decoder. It needs no Python.
cmake_minimum_required(VERSION 3.20)
project(ssc VERSION 1.1.0 DESCRIPTION "Decodes .ssc images" LANGUAGES C CXX)

option(BUILD_SHARED_LIBS "Build libssc as a shared library" ON)
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
include(cmake/objects.cmake)

add_library(ssc ssc.cpp $<TARGET_OBJECTS:ssc_weights>)
add_library(ssc::ssc ALIAS ssc)
ssc_link_objects(ssc decoder)
target_include_directories(ssc INTERFACE
  $<BUILD_INTERFACE:${SSC_ROOT}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_definitions(ssc PRIVATE SSC_VERSION="${PROJECT_VERSION}")
set_target_properties(ssc PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} DEFINE_SYMBOL SSC_BUILDING_SHARED)
if(BUILD_SHARED_LIBS AND CMAKE_SYSTEM_NAME STREQUAL Linux)
  # Templates of the standard library are visible whatever the compiler is told.
  target_link_options(ssc PRIVATE LINKER:--version-script=${SSC_ROOT}/cmake/exports.map)
endif()

add_executable(ssc_to_pam examples/ssc_to_pam.c)
target_link_libraries(ssc_to_pam PRIVATE ssc::ssc)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ssc)
file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(cmake/ssc.pc.in ssc.pc @ONLY)
write_basic_package_version_file(ssc-config-version.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS ssc EXPORT ssc)
install(FILES include/ssc.h TYPE INCLUDE)
install(EXPORT ssc NAMESPACE ssc:: FILE ssc-targets.cmake DESTINATION ${package_dir})
install(FILES cmake/ssc-config.cmake ${PROJECT_BINARY_DIR}/ssc-config-version.cmake
  DESTINATION ${package_dir})
install(FILES ${PROJECT_BINARY_DIR}/ssc.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
