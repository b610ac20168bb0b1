# Sets ncorr_libraries, ncorr_include_dirs and ncorr_definitions for the library's targets, and
# ncorr_pkgconfig_modules and ncorr_static_flags for those who link it statically.
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

set(ncorr_pkgconfig_modules lapacke openblas fftw3 cminpack)
set(ncorr_definitions _GNU_SOURCE)
foreach(optional HDF5 MATIO CJSON)
  if(NCORR_WITH_${optional})
    string(TOLOWER ${optional} module)
    string(REPLACE cjson libcjson module ${module})
    pkg_check_modules(ncorr_${module} QUIET ${module})
    if(NOT ncorr_${module}_FOUND)
      message(FATAL_ERROR "${module} was not found: install it, or pass -DNCORR_WITH_${optional}=OFF")
    endif()
    list(APPEND ncorr_pkgconfig_modules ${module})
    list(APPEND ncorr_definitions NCI_WITH_${optional})
  endif()
endforeach()
if(NCORR_WITH_MATIO)
  # We inflate compressed variables ourselves, to check them before matio reads them.
  list(APPEND ncorr_pkgconfig_modules zlib)
endif()

# The result is cached under its prefix, so each set of modules gets its own.
string(MAKE_C_IDENTIFIER "ncorr;${ncorr_pkgconfig_modules}" found)
pkg_check_modules(${found} REQUIRED ${ncorr_pkgconfig_modules})
find_library(NCORR_FFTW_THREADS fftw3_threads HINTS ${${found}_LIBRARY_DIRS} REQUIRED)
find_path(NCORR_RANDOM123_DIR Random123/philox.h REQUIRED)

set(ncorr_libraries ${NCORR_FFTW_THREADS} ${${found}_LINK_LIBRARIES} Threads::Threads m)
set(ncorr_include_dirs ${${found}_INCLUDE_DIRS} ${NCORR_RANDOM123_DIR})
set(ncorr_static_flags -lfftw3_threads ${${found}_STATIC_LDFLAGS} -lpthread -lm)
