# usage: awk -f mk/layers.awk src/FILE...
# Names each #include that breaks the layers of src/, and each file in a folder that is no layer.
BEGIN {
    # The folders of src/, lowest first. A file may include daex.h, its own folder and earlier ones.
    # The exception is cli, which uses the library through daex.h alone, and base/path.h.
    LAYERS = "base linalg polyhedra model read decouple signals integrate expand initial simulate " \
             "verify prove reduce automaton write example cli"

    # The one folder that may include the headers of each outside library.
    owned["linalg"] = "^(openblas/|suitesparse/|lapack|cblas|f77blas|openblas_|SuiteSparse|" \
                      "(klu|btf|c?amd|c?colamd|cholmod|umfpack|spqr|ldl|cs)\\.h)"
    owned["polyhedra"] = "^glpk\\.h"
    owned["integrate"] = "^(sun[a-z]*|idas?|cvodes?|arkode|kinsol|nvector)/"
    owned["write"] = "^libxml2?/"

    for (i = split(LAYERS, names, " "); i > 0; i--)
        rank[names[i]] = i
}

function refuse(why) {
    print FILENAME ":" FNR ": error: " why
    failed = 1
}

function top_folder(path) {
    return substr(path, 1, index(path, "/") - 1)
}

FNR == 1 {
    own = top_folder(substr(FILENAME, length("src/") + 1))
    if (own == "" && FILENAME != "src/daex.h")
        refuse("only daex.h may stand outside the folders of src/")
    if (own != "" && !(own in rank))
        refuse("src/" own " is not among the layers in mk/layers.awk")
}

/^[ \t]*#[ \t]*include[ \t]*["<]/ {
    split($0, parts, /["<>]/)
    header = parts[2]
    used = top_folder(header)
    for (folder in owned)
        if (header ~ owned[folder] && folder != own)
            refuse("only src/" folder " may include " header)
    if (header ~ /(^|\/)\.\.?\//)
        refuse(header " must be named by its path from src/")
    else if (used == "" || used == own || (own == "cli" && header == "base/path.h"))
        next
    else if (!(used in rank)) {
        if ($0 ~ /include[ \t]*"/)
            refuse(header " is in none of the layers")
    } else if (own == "cli" || own == "")
        refuse(header " is internal to the library")
    else if (own in rank && rank[used] > rank[own])
        refuse(own " may not include " header ", which is in a later layer")
}

END { exit failed }
