include("${CMAKE_CURRENT_LIST_DIR}/find_boost.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/boost_siTargets.cmake")
