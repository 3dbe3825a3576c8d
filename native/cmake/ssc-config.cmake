include(${CMAKE_CURRENT_LIST_DIR}/ssc-targets.cmake)
