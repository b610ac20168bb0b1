pkg_check_modules(cmocka QUIET IMPORTED_TARGET cmocka)
if(NOT cmocka_FOUND)
  message(STATUS "cmocka was not found, so the tests are not built")
  return()
endif()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC ncorr_private neurocorr_static PkgConfig::cmocka)
target_compile_definitions(test_support PRIVATE
  DEFAULT_DATA_DIR="${PROJECT_SOURCE_DIR}/../shared/data"
  EXAMPLES_DIR="${PROJECT_BINARY_DIR}/examples")

# Each <folder>/test_<topic>.c is a program. The folder's other sources are its shared helpers.
file(GLOB programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
foreach(program ${programs})
  cmake_path(GET program PARENT_PATH folder)
  if(folder STREQUAL examples AND NOT NCORR_BUILD_EXAMPLES)
    continue()
  endif()
  file(GLOB helpers CONFIGURE_DEPENDS ${folder}/*.c)
  list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
  if(helpers AND NOT TARGET ${folder}_helpers)
    add_library(${folder}_helpers STATIC ${helpers})
    target_link_libraries(${folder}_helpers PUBLIC test_support)
  endif()
  string(REGEX REPLACE "/test_(.*)\\.c$" "_\\1" name ${program})
  add_executable(test_${name} ${program})
  target_link_libraries(test_${name} PRIVATE $<TARGET_NAME_IF_EXISTS:${folder}_helpers>
                        test_support)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()

if(CMAKE_CXX_COMPILER)
  add_executable(test_cpp_layer cpp/test_layer.cpp)
  target_link_libraries(test_cpp_layer PRIVATE neurocorr PkgConfig::cmocka)
  add_test(NAME cpp_layer COMMAND test_cpp_layer)
  add_test(NAME cpp_refuses_null COMMAND ${CMAKE_CXX_COMPILER} -std=c++17 -fsyntax-only -DNO_IDS=NULL
    "-I$<JOIN:$<TARGET_PROPERTY:neurocorr,INTERFACE_INCLUDE_DIRECTORIES>,;-I>"
    ${CMAKE_CURRENT_SOURCE_DIR}/cpp/must_not_compile.cpp COMMAND_EXPAND_LISTS)
  set_tests_properties(cpp_refuses_null PROPERTIES PASS_REGULAR_EXPRESSION "write nullptr for a null")
endif()

# The fault and host tests call every function through tables that are made from the headers.
file(GLOB headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/neurocorr/*.h)
add_custom_command(OUTPUT api_records.c DEPENDS faults/describe_api.awk ${headers} VERBATIM
  COMMAND awk -f ${CMAKE_CURRENT_SOURCE_DIR}/faults/describe_api.awk ${headers} > api_records.c)
target_sources(faults_helpers PRIVATE api_records.c)
target_link_libraries(faults_helpers PUBLIC io_helpers)
target_link_options(test_faults_sweep PRIVATE LINKER:--wrap=pthread_create)
target_link_libraries(test_host_threads PRIVATE faults_helpers)
target_link_libraries(test_messy_cases PRIVATE connections_helpers)
target_link_libraries(test_audit_mains_and_dead_time PRIVATE connections_helpers)
foreach(name host_limits table_operations pairs_describe release_files)
  target_link_libraries(test_${name} PRIVATE io_helpers)
endforeach()
target_compile_definitions(test_release_files PRIVATE
                           RELEASE_FILES="${CMAKE_CURRENT_SOURCE_DIR}/release/1.0")
if(TARGET test_examples_output)
  target_link_libraries(test_examples_output PRIVATE io_helpers)
  target_link_libraries(test_examples_probes PRIVATE io_helpers)
endif()

# Programs built outside, and Open MPI, do not run under the sanitizers.
if(NOT NCORR_SANITIZE)
  add_subdirectory(abi)
  add_subdirectory(install)
  add_subdirectory(loading)
  add_test(NAME docs COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/docs/check_docs.sh ${PROJECT_SOURCE_DIR}
           $<TARGET_FILE_DIR:neurocorr>)
  set_tests_properties(docs PROPERTIES ENVIRONMENT CC=${CMAKE_C_COMPILER})
  if(NCORR_BUILD_EXAMPLES)
    foreach(programs old new)
      add_test(NAME release_${programs}_programs COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/release/check_release.sh
               ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${programs})
      set_tests_properties(release_${programs}_programs PROPERTIES SKIP_RETURN_CODE 77)
    endforeach()
  endif()
  if(TARGET mpi_weights)
    add_test(NAME examples_mpi COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/examples/check_mpi.sh
             ${PROJECT_BINARY_DIR}/examples)
  endif()
endif()
