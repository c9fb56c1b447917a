# Which columns the model uses, and their types, from the sites' descriptions.
# `described` has an element per site; only the roster's active sites count.

# What `.` stands for: the columns that most sites have, in the most common
# order and spelling.
common_columns <- function(described, roster) {
  headers <- lapply(described[active_sites(roster)], `[[`, "names")
  names <- unlist(c(headers[most_common(headers)], headers))
  # Names that differ only in case are two columns if most sites have both.
  twins <- unlist(lapply(headers, function(header) {
    unique(tolower(header)[duplicated(tolower(unique(header)))])
  }))
  twins <- twins[count_each(twins) > length(headers) / 2]
  key <- function(x) ifelse(tolower(x) %in% twins, x, tolower(x))
  held <- unlist(lapply(headers, function(header) unique(key(header))))
  common <- held[count_each(held) > length(headers) / 2]
  tied <- setdiff(held[count_each(held) == length(headers) / 2], "")
  if (length(tied)) {
    warn("column", "Left out, as half of the sites lack them: ",
         enumerate(clip_text(names[match(tied, key(names))], 40), "`"), ".")
  }
  names <- names[nzchar(names) & key(names) %in% common]
  spelling <- names[order(-count_each(names))]
  spelling[match(unique(key(names)), key(spelling))]
}

# How often each value occurs in `values`.
count_each <- function(values) {
  first <- match(values, values)
  tabulate(first, length(values))[first]
}

# The position of the first of the most frequent elements of a list.
most_common <- function(values) which.max(count_same(values))

count_same <- function(values) {
  if (all(vapply(values, identical, NA, values[[1]]))) {
    return(rep(length(values), length(values)))
  }
  count_each(vapply(values, function(value) {
    paste(c(lengths(value), unlist(value)), collapse = "\r")
  }, ""))
}

# Of the names in a model, those that are columns. A value in `env` is hidden
# only by a column that most sites have, so that no one site can replace it.
select_columns <- function(names, described, roster, env) {
  headers <- lapply(described[active_sites(roster)], function(site) {
    unique(site$names)
  })
  held <- unlist(headers)
  exact <- tabulate(match(held, names), length(names))
  outside <- vapply(names, is_value, NA, env)
  names[ifelse(outside, exact >= length(headers) / 2, exact > 0)]
}

# Gives each column the type that most sites give it, and reports the sites that
# lack it or cannot convert it. Factors get the type "category": their levels
# are agreed apart.
agree_columns <- function(names, described, roster) {
  sites <- active_sites(roster)
  field <- function(field) {
    values <- lapply(described[sites], function(site) {
      site[[field]][locate_columns(names, site$names)]
    })
    matrix(as.character(unlist(values)), length(names), length(sites))
  }
  types <- field("types")
  remarks <- field("remarks")
  agreed <- vapply(seq_along(names), function(j) {
    agree_type(names[j], types[j, ], remarks[j, ], sites, roster)
  }, "")
  remain <- sites %in% active_sites(roster)
  factors <- rowSums(types[, remain, drop = FALSE] == "factor") > 0
  agreed[agreed == "text" & factors] <- "category"
  unname(Map(function(name, type) list(name = name, type = type),
             names, agreed))
}

agree_type <- function(name, types, remarks, sites, roster) {
  fail_sites(roster, sites[is.na(types)],
             paste0("Column `", name, "` is missing."))
  votes <- types
  votes[types %in% c("whole", "mixed")] <- "numeric"
  votes[types %in% "factor"] <- "text"
  voting <- !is.na(types) & types != "empty"
  if (!any(voting)) {
    return("numeric")
  }
  takes <- function(type) {
    types %in% c("empty", switch(type,
      numeric = c("numeric", "whole", "logical"),
      logical = c("logical", "numeric", "whole"),
      text = c("text", "factor", "whole", "mixed"),
      type
    ))
  }
  options <- unique(votes[voting])
  type <- options[order(
    -tabulate(match(votes[voting], options)),
    -vapply(options, function(option) sum(takes(option)), 0),
    !options %in% votes[sites %in% roster$trusted], options != "numeric"
  )[1]]
  odd <- voting & !takes(type)
  fail_sites(roster, sites[odd], type_reason(
    name, types[odd], type, sum(voting & !odd), remarks[odd]
  ))
  type
}

type_reason <- function(name, types, agreed, others, remarks) {
  shown <- ifelse(types %in% c("mixed", "factor"), "text", types)
  shown[types == "whole"] <- "numeric"
  paste0(
    "Column `", name, "` is ", clip_text(shown, 40), " here but ",
    if (others) paste(agreed, "at", others, "other") else "looks like numbers",
    if (others) ngettext(others, " site.", " sites.") else " or dates.",
    ifelse(nzchar(remarks), paste0(" ", clip_text(remarks, 100)), ""),
    ifelse(types == "mixed", paste(
      " Write numbers plainly and dates as 2024-01-31, or add the value to",
      "`na`."
    ), ""),
    ifelse(types == "mixed" | grepl("leading zero", remarks),
           " If the column holds codes, name it in `text`.", "")
  )
}
