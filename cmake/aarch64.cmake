# Toolchain for Debian's cross compiler, with the arm64 libraries that make_sysroot.sh unpacks.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)

list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES NCORR_SYSROOT)
set(CMAKE_FIND_ROOT_PATH ${NCORR_SYSROOT})
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)

# Unpacking runs no update-alternatives, so OpenBLAS stays in its own folder.
set(arm_lib ${NCORR_SYSROOT}/usr/lib/aarch64-linux-gnu)
set(arm_path ${arm_lib}/openblas-pthread:${arm_lib})
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${NCORR_SYSROOT})
set(ENV{PKG_CONFIG_LIBDIR} ${arm_lib}/openblas-pthread/pkgconfig:${arm_lib}/pkgconfig)
set(CMAKE_EXE_LINKER_FLAGS_INIT -Wl,-rpath-link,${arm_path})
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -L /usr/aarch64-linux-gnu
    -E LD_LIBRARY_PATH=${arm_path})
