# The vote on a column's type.

# The type that each site's counts for. Codes that all have labels are text if
# the sites without labels have text.
type_votes <- function(types) {
  votes <- types
  votes[types %in% c("whole", "mixed")] <- "numeric"
  votes[types %in% "factor"] <- "text"
  votes[types %in% duration_types] <- "duration"
  worded <- sum(votes %in% "text") > sum(votes %in% "numeric")
  replace(votes, types %in% "labelled", if (worded) "text" else "numeric")
}

# The types that a site can convert to `type`.
convertible_types <- function(type) {
  c("empty", switch(type,
    numeric = c("numeric", "whole", "logical", "labelled"),
    logical = c("logical", "numeric", "whole", "labelled"),
    text = c("text", "factor", "whole", "mixed", "labelled"),
    date = ,
    time = c("date", "time"),
    duration = duration_types,
    type
  ))
}

agree_type <- function(name, types, remarks, sites, roster) {
  fail_sites(roster, sites[is.na(types)],
             paste0("Column `", name, "` is missing."))
  votes <- type_votes(types)
  voting <- !is.na(types) & types != "empty"
  if (!any(voting)) {
    return("numeric")
  }
  takes <- function(type) types %in% convertible_types(type)
  options <- unique(votes[voting])
  type <- options[order(
    -tabulate(match(votes[voting], options)),
    -vapply(options, function(option) sum(takes(option)), 0),
    !options %in% votes[sites %in% roster$trusted],
    !options %in% c("numeric", "time")
  )[1]]
  odd <- voting & !takes(type)
  if (any(odd)) {
    where <- if (is.null(roster$files)) {
      "here"
    } else {
      paste0("in \"", basename(roster$files[sites[odd]]), "\"")
    }
    fail_sites(roster, sites[odd], type_reason(
      name, types[odd], where, type, sum(voting & !odd), remarks[odd]
    ))
  }
  type
}

type_reason <- function(name, types, where, agreed, others, remarks) {
  shown <- ifelse(types %in% c("mixed", "factor"), "text", types)
  shown[types %in% c("whole", "labelled")] <- "numeric"
  paste0(
    "Column `", name, "` is ", clip_text(shown, 40), " ", where, " but ",
    if (others) paste(agreed, "at", others, "other") else "looks like numbers",
    if (others) ngettext(others, " site.", " sites.") else " or dates.",
    ifelse(nzchar(remarks), paste0(" ", clip_text(remarks, 100)), ""),
    ifelse(types == "mixed", paste(
      " Write numbers plainly, name the format of dates in `date_format`, or",
      "add the value to `na`."
    ), ""),
    if (agreed %in% c("date", "time")) {
      ifelse(shown == "numeric", paste0(
        " If these are counts of days, name their origin, as in ",
        "`date_format = c(", name, " = \"excel\")`."
      ), "")
    },
    ifelse(types == "mixed" | grepl("leading zero", remarks),
           " If the column holds codes, name it in `text`.", "")
  )
}
