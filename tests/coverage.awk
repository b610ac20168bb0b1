# Sums `gcov --stdout` by folder of lib/, and fails below `least` per cent.
# A line counts once, and as run if any object ran it: headers and kernels are in several.
BEGIN { FS = ":" }

$2 + 0 == 0 && $3 == "Source" { file = index($4, root "/lib/") == 1 ? substr($4, length(root) + 6) : "" }

file != "" && $2 + 0 > 0 && $1 ~ /^ *([0-9]+[*]?|#####|=====)$/ { runs[file ":" ($2 + 0)] += $1 }

END {
  for (line in runs) {
    folder = substr(line, 1, index(line, "/") - 1)
    lines[folder]++
    covered[folder] += runs[line] > 0
    all_lines++
    all_covered += runs[line] > 0
  }
  row = "%-16s %6d of %6d lines  %5.1f%%\n"
  for (folder in lines)
    printf(row, "lib/" folder, covered[folder], lines[folder],
           100 * covered[folder] / lines[folder]) | "sort"
  close("sort")
  share = all_lines ? 100 * all_covered / all_lines : 0
  printf(row, "total", all_covered, all_lines, share)
  if (share < least) {
    print "Line coverage is below " least "%"
    exit 1
  }
}
