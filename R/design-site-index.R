# From a count or a label per row to each row's site number and the labels.
index_sites <- function(sites, rows) {
  if (is.numeric(sites) && length(sites) == 1) {
    return(deal_sites(sites, rows))
  }
  check_row_labels(sites, rows)
  if (inherits(sites, "integer64")) sites <- as.character(sites)
  if (anyNA(sites)) abort_unlabelled(which(is.na(sites)))
  numbered <- core_number_labels(sites)
  found <- sites[numbered$first]
  # Text is sorted bytewise, so that the master does not depend on the locale.
  labels <- unique(site_labels(found[order(found, method = "radix")]))
  position <- match(site_labels(found), labels)
  if (anyNA(labels)) abort_unlabelled(which(is.na(as.character(sites))))
  in_order <- identical(position, seq_along(position))
  list(
    index = if (in_order) numbered$index else position[numbered$index],
    labels = labels
  )
}

check_row_labels <- function(sites, rows) {
  types <- c("logical", "integer", "double", "character")
  if (!typeof(sites) %in% types || length(sites) != rows) {
    abort("argument", "`sites` must be a count, a one-sided formula, or one ",
          "label for each of the ", rows, " rows.")
  }
}

site_labels <- function(values) {
  whole <- is.double(values) && !is.object(values) &&
    all(values == round(values))
  if (whole) sprintf("%.0f", values) else enc2utf8(as.character(values))
}

abort_unlabelled <- function(rows) {
  abort("site_label", "The site is NA in row", if (length(rows) > 1) "s", " ",
        enumerate(rows, quote = ""), ".",
        hint = "Give those rows a site, or remove them.")
}

deal_sites <- function(count, rows) {
  check_number(count, "sites", min = 1, whole = TRUE)
  if (count > rows) {
    abort("argument", "`sites` is ", format(count, scientific = FALSE),
          ", but there are only ", rows, " rows.")
  }
  check_limits(1, count)
  seed <- sum(floor(stats::runif(2) * 2^26) * c(2^26, 1))
  list(index = core_deal_rows(rows, count, seed),
       labels = as.character(seq_len(count)))
}

# The master's position: the site with that label, or else the largest.
choose_master <- function(master, labels, rows) {
  if (is.null(master)) {
    return(which.max(rows))
  }
  found <- if (is.atomic(master) && length(master) == 1 && !is.na(master)) {
    match(site_labels(master), labels)
  }
  if (is.null(found) || is.na(found)) {
    abort("argument", "`master` must be the label of one site.",
          hint = paste0("The sites are ", enumerate(labels), "."))
  }
  if (rows[found] == 0) {
    abort("master_lost", "The master, \"", labels[found],
          "\", has no usable rows.", hint = "Choose another `master`.")
  }
  found
}
