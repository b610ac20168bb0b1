file(GLOB common_sources CONFIGURE_DEPENDS common/*.c)
file(GLOB programs CONFIGURE_DEPENDS *.c)
