# usage: awk -f drop_growth.awk BASELINE.abi CURRENT.abi
# Prints the current description less what a release may add: constants with new values, and fields
# past the old end of a struct that starts with its size. Whatever abidiff then finds is a break.
# Its own suppression of appended fields would also hide other changes to the same struct.
BEGIN { FS = "'" }

function attribute(key, k) {
    for (k = 1; k < NF; k += 2)
        if ($k ~ " " key "=$")
            return $(k + 1)
    return ""
}

/^<(class|enum)-decl / { type = attribute("name") }
/^<data-member / { offset = attribute("layout-offset-in-bits") + 0 }

NR == FNR {
    if (/^<class-decl /)
        bits[type] = attribute("size-in-bits") + 0
    if (/^<var-decl / && offset == 0 && attribute("name") == "size")
        may_grow[type] = 1
    if (/^<enumerator /)
        constants[type, attribute("name")] = values[type, attribute("value")] = enums[type] = 1
    next
}

/^<class-decl / && type in may_grow && attribute("size-in-bits") + 0 > bits[type] {
    sub(/size-in-bits='[0-9]+'/, "size-in-bits='" bits[type] "'")
}
/^<data-member / { appended = type in may_grow && offset >= bits[type] }
appended {
    appended = !/^<\/data-member>/
    next
}
/^<enumerator / && type in enums && !((type, attribute("name")) in constants) &&
    !((type, attribute("value")) in values) { next }
{ print }
