set(here ${CMAKE_CURRENT_SOURCE_DIR})
add_test(NAME abi_exports
         COMMAND ${here}/check_exports.sh ${PROJECT_SOURCE_DIR} $<TARGET_FILE:neurocorr>)

# The baseline describes the layout of 64-bit platforms.
if(CMAKE_SIZEOF_VOID_P EQUAL 8)
  add_test(NAME abi_baseline COMMAND ${here}/check_baseline.sh ${PROJECT_SOURCE_DIR})
  add_test(NAME abi_guard COMMAND ${here}/check_guard.sh ${PROJECT_SOURCE_DIR})
endif()
