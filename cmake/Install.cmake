include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/neurocorr)

install(TARGETS neurocorr neurocorr_static EXPORT neurocorr_targets)
install(DIRECTORY include/neurocorr TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)

install(EXPORT neurocorr_targets NAMESPACE neurocorr:: FILE neurocorrTargets.cmake
        DESTINATION ${package_dir})
list(JOIN ncorr_pkgconfig_modules " " private_modules)
configure_file(cmake/neurocorrConfig.cmake.in neurocorrConfig.cmake @ONLY)
write_basic_package_version_file(neurocorrConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/neurocorrConfig.cmake
              ${PROJECT_BINARY_DIR}/neurocorrConfigVersion.cmake DESTINATION ${package_dir})

# Paths relative to the .pc file keep an installed tree movable.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(pkgconfig/neurocorr.pc.in neurocorr.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/neurocorr.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
