# Writes embedded.c, with the name and the text of each of FILES. They are arrays of bytes, since
# string literals need escapes and have a limit on their length.
set(entries "")
foreach(path ${FILES})
  cmake_path(GET path FILENAME name)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes ${bytes})
  string(APPEND entries "\"${name}\", (const char[]){${bytes}0},\n")
endforeach()
file(WRITE embedded.c "#include \"common/embedded.h\"\n"
                      "const char *const command_embedded_files[] = {\n${entries}0};\n")
