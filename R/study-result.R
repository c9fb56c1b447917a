# What every table, curve and check returns: a data frame that knows its sites.

# Ends the link's exchange, and warns of the sites that failed. Returns its
# `trips`, and what became of the `sites`.
finish_link <- function(link, rows) {
  roster <- link$roster
  status <- ifelse(roster$empty, "silent", "used")
  status <- ifelse(is.na(roster$status), status, roster$status)
  status[roster$left_out] <- "excluded"
  reason <- ifelse(roster$empty, "it has no usable rows", roster$reason)
  reason[roster$left_out] <- "it was left out"
  sites <- data.frame(site = roster$labels, status = status,
                      rows = ifelse(status == "used", rows, 0), reason = reason)
  trips <- link$finish()
  lost <- which(!is.na(roster$status) & !roster$left_out)
  if (length(lost)) {
    warn("sites_lost", "The result is without ",
         sites_with_reasons(sites, lost), ".")
  }
  list(sites = sites, trips = trips)
}

# `...` are further attributes. Each class has a format() and a study_title().
new_study_result <- function(table, class, link, rows, ..., notes = NULL) {
  ended <- finish_link(link, rows)
  notes <- c(describe_left_out(ended$sites), link$roster$notes, notes)
  attributes(table) <- c(ended, list(
    names = names(table), row.names = .set_row_names(nrow(table)),
    class = c(class, "vrmom_study", "data.frame"), notes = notes, ...
  ))
  table
}

describe_left_out <- function(sites) {
  out <- sites$site[sites$status != "used"]
  if (length(out)) {
    paste0("Without ", format_count(length(out), "site"), " of ", nrow(sites),
           ": ", quote_sites(out), ".")
  }
}

small_groups_note <- function(results) {
  rows <- sum(result_sums(results, "left_out"))
  if (rows > 0) {
    paste0("Sites left out ", format_count(rows, "row"), " in groups too ",
           "small to disclose.")
  }
}

result_sums <- function(results, field) {
  vapply(results, function(result) sum(result[[field]]), 0)
}

# A part of a result is a plain data frame: it no longer fits the methods.
#' @export
`[.vrmom_study` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) as.data.frame.vrmom_study(part) else part
}

#' @export
as.data.frame.vrmom_study <- function(x, ...) {
  attributes(x) <- list(names = names(x), row.names = .row_names_info(x, 0L),
                        class = "data.frame")
  x
}

study_title <- function(x) UseMethod("study_title")

#' @export
print.vrmom_study <- function(x, ...) {
  cat(encodeString(study_title(x)), "\n\n", sep = "")
  print_cells(format(x, ...))
  print_notes(x)
}

print_notes <- function(x, notes = attr(x, "notes")) {
  if (length(notes)) writeLines(c("", strwrap(notes, exdent = 2)))
  invisible(x)
}

# A table of text, with its first `left` columns to the left.
print_cells <- function(cells, left = 1) {
  cells <- rbind(names(cells), as.matrix(cells))
  cells[] <- encodeString(cells)
  for (j in seq_len(ncol(cells))) {
    cells[, j] <- format(cells[, j],
                         justify = if (j > left) "right" else "left")
  }
  writeLines(trimws(apply(cells, 1, paste, collapse = "  "), "right"))
}
