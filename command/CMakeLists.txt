file(GLOB embedded CONFIGURE_DEPENDS figures/*.gp report/page/*.html report/page/*.css report/page/*.js)
add_custom_command(OUTPUT embedded.c DEPENDS embed.cmake ${embedded} VERBATIM
  COMMAND ${CMAKE_COMMAND} "-DFILES=${embedded}" -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake)

file(GLOB sources CONFIGURE_DEPENDS common/*.c figures/*.c report/*.c)
add_library(neurocorr_programs STATIC ${sources} embedded.c)
target_include_directories(neurocorr_programs PUBLIC .)
target_link_libraries(neurocorr_programs PUBLIC neurocorr m)

# Each program is also a file of its own. Scripts rely on its path, build/examples/NAME.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS programs.h)
file(STRINGS programs.h lines REGEX "^ +X\\(")
string(REGEX MATCHALL "X\\([a-z_]+" names "${lines}")
list(TRANSFORM names REPLACE "X\\(" "")
foreach(name ${names})
  target_sources(neurocorr_programs PRIVATE programs/${name}.c)
  set_source_files_properties(programs/${name}.c PROPERTIES COMPILE_DEFINITIONS main=${name}_main
                              COMPILE_OPTIONS "-include;${CMAKE_CURRENT_SOURCE_DIR}/programs.h")
  add_executable(${name} alone.c)
  target_compile_definitions(${name} PRIVATE PROGRAM=${name}_main)
  target_link_libraries(${name} PRIVATE neurocorr_programs)
endforeach()

find_package(MPI QUIET COMPONENTS C)
if(MPI_C_FOUND)
  add_executable(mpi_weights programs/mpi_weights.c)
  target_link_libraries(mpi_weights PRIVATE neurocorr_programs MPI::MPI_C)
else()
  message(STATUS "MPI was not found, so mpi_weights is not built")
endif()

add_executable(neurocorr_command main.c)
target_link_libraries(neurocorr_command PRIVATE neurocorr_programs)

# It finds the library from its own place, in the build and in any prefix.
set_target_properties(neurocorr_command PROPERTIES OUTPUT_NAME neurocorr BUILD_WITH_INSTALL_RPATH ON
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(search_path "$ORIGIN/../lib")
if(NCORR_INSTALL)
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  list(PREPEND search_path "$ORIGIN/${bin_to_lib}")
  install(TARGETS neurocorr_command)
  configure_file(neurocorr.1.in neurocorr.1 @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/neurocorr.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()
set_property(TARGET neurocorr_command APPEND PROPERTY INSTALL_RPATH ${search_path})
