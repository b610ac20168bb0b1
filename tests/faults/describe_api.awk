# Reads the public headers and writes the C source of the tables that api.h declares.
{ text = text " " ($0 ~ /^#/ ? "" : $0) }

function trimmed(s) {
  gsub(/[ \t]+/, " ", s)
  gsub(/^ | $/, "", s)
  return s
}

function name_of(declaration) {
  match(declaration, /[a-z_0-9]+$/)
  return substr(declaration, RSTART)
}

function type_of(declaration) {
  sub(/[a-z_0-9]+$/, "", declaration)
  return trimmed(declaration)
}

function describe(name, tag, members, count, invoke,    k, member) {
  print "static const api_field " name "_fields[] = {"
  for (k = 1; k <= count; k++) {
    member = name_of(members[k])
    printf "    {\"%s\", \"%s\", offsetof(struct %s, %s), sizeof(%s)},\n",
      member, type_of(members[k]), tag, member, type_of(members[k])
  }
  print "};"
  records = records sprintf("    {\"%s\", sizeof(struct %s), %d, %s_fields, %s},\n",
    name, tag, count, name, invoke)
}

function describe_struct(source,    parts, members, count, k) {
  split(source, parts, /[{}]/)
  count = split(parts[2], members, ";") - 1
  for (k = 1; k <= count; k++) members[k] = trimmed(members[k])
  describe(name_of(trimmed(parts[1])), name_of(trimmed(parts[1])), members, count, "NULL")
}

function describe_function(source,    parts, members, name, count, k, call) {
  split(source, parts, /[()]/)
  name = name_of(parts[1])
  count = parts[2] == "void" ? 0 : split(parts[2], members, ",")
  for (k = 1; k <= count; k++) {
    members[k] = trimmed(members[k])
    call = call (k > 1 ? ", " : "") "a->" name_of(members[k])
  }
  call = name "(" call ")"
  if (type_of(parts[1]) != "void") {
    members[++count] = type_of(parts[1]) " returned"
    call = "a->returned = " call
  }
  print "struct " name "_call {"
  for (k = 1; k <= count; k++) print "    " members[k] ";"
  print "};"
  print "static void " name "_invoke(void *arguments)"
  print "{ struct " name "_call *a = arguments; " call "; }"
  describe(name, name "_call", members, count, name "_invoke")
}

END {
  while ((start = index(text, "/*")) > 0) {
    code = code substr(text, 1, start - 1)
    text = substr(text, start + 2)
    text = substr(text, index(text, "*/") + 2)
  }
  code = code text
  print "#include \"faults/api.h\"\n#include <neurocorr/neurocorr.h>"
  while (match(code, /NCORR_API [^;]*;|typedef struct [a-z_0-9]+ [{][^}]*[}]/)) {
    found = trimmed(substr(code, RSTART, RLENGTH))
    code = substr(code, RSTART + RLENGTH)
    if (sub(/^NCORR_API /, "", found)) describe_function(found)
    else if (found !~ /[(]/) describe_struct(found) # Only the allocator has parentheses.
  }
  print "const api_record api_records[] = {\n" records "    {0}};"
}
