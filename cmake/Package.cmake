# What `cmake --install` installs, and the Debian package that `cpack` makes of it.

install(TARGETS weir)
install(FILES packaging/sysusers.conf DESTINATION lib/sysusers.d RENAME weir.conf)
install(FILES proto/control/schema.json DESTINATION share/weir)
install(DIRECTORY config/examples DESTINATION share/weir)
install(FILES README.md DESTINATION share/doc/weir)
install(DIRECTORY deploy docs DESTINATION share/doc/weir)

# The rest depends on the prefix, or comes from the program, so it is made while installing.
install(CODE "
  set(program [[$<TARGET_FILE:weir>]])
  set(made [[${PROJECT_BINARY_DIR}/packaging]])
  include([[${PROJECT_SOURCE_DIR}/packaging/install.cmake]])")

set(CPACK_GENERATOR DEB)
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_PACKAGE_CONTACT "The weir project <weir@weir.invalid>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "answers SQL about streams of logs from fixed memory")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Log shippers send to this daemon, which keeps small summaries of what comes.
It answers in milliseconds, and gives every estimate with its range.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION admin)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "ca-certificates, init-system-helpers (>= 1.52), systemd-standalone-sysusers | systemd-sysusers, tzdata")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst postrm prerm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/packaging/debian/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
