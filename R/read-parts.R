# One site's rows from several clean tables, named by file. They agree on their
# columns as sites do, except that a part which does not fit fails the whole.
bind_parts <- function(parts) {
  filled <- vapply(parts, nrow, 0L) > 0
  if (sum(filled) <= 1) {
    return(parts[[which.max(filled)]])
  }
  parts <- parts[filled]
  roster <- new_roster(names(parts), list(guard = FALSE))
  roster$files <- names(parts)
  names <- unlist(lapply(parts, names), use.names = FALSE)
  names <- shared_names(unique(names), parts)
  data <- tryCatch(
    # What the parts have to say is passed on below, and said once.
    suppressWarnings(bind_columns(parts, names, roster), "vrmom_warning"),
    vrmom_error_sites_lost = function(error) NULL
  )
  failed <- which(!is.na(roster$status))[1]
  if (!is.na(failed)) {
    abort("file", "Its parts differ. Part \"", roster$labels[failed], "\": ",
          roster$reason[failed])
  }
  structure(data, guessed = Reduce(intersect, lapply(parts, attr, "guessed")),
            details = joined_details(parts))
}

# A name that another letter case already stands for is left out.
shared_names <- function(names, parts) {
  names <- names[nzchar(names)]
  names[names %in% names(parts[[1]]) | !duplicated(tolower(names))]
}

bind_columns <- function(parts, names, roster) {
  columns <- agree_columns(names, describe_list(parts, roster), roster)
  labelled <- names %in% roster$labelled
  for (j in which(labelled)) {
    values <- lapply(parts, describe_values, columns[[j]])
    columns[[j]] <- agree_labels(columns[[j]], values, roster, by_label = TRUE)
  }
  bind_sites(parts, columns, roster)$data
}

# The dates of the parts are settled by now.
joined_details <- function(parts) {
  details <- unlist(unname(lapply(parts, attr, "details")), recursive = FALSE)
  lapply(split(unname(details), as.character(names(details))), function(found) {
    found <- unlist(found)
    found[!duplicated(paste(names(found), found)) &
            !names(found) %in% c("reading", "future", "unsettled")]
  })
}
