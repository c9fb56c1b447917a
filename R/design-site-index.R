# From a count or a label per row to each row's site number and the labels. Rows
# that are not among those `kept` need no label, and their number is then NA.
index_sites <- function(sites, rows, kept = NULL) {
  if (is.numeric(sites) && length(sites) == 1) {
    return(deal_sites(sites, rows))
  }
  check_row_labels(sites, rows)
  sites <- row_labels(sites)
  if (anyNA(sites)) {
    return(index_labelled_rows(sites, kept %||% seq_len(rows)))
  }
  numbered <- core_number_labels(sites)
  found <- sites[numbered$first]
  if (is.character(found)) found <- label_text(found)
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

index_labelled_rows <- function(sites, kept) {
  known <- !is.na(sites)
  if (!all(known[kept])) abort_unlabelled(kept[!known[kept]])
  if (!any(known)) abort_no_rows()
  # Twice, as a single number would be taken for a count.
  found <- index_sites(rep(sites[known], 2), 2 * sum(known))
  list(index = found$index[replace(cumsum(known), !known, NA)],
       labels = found$labels)
}

# A column of sites without the classes that hide its values. Value labels name
# the sites, as they do in files; the factor remembers each level's code.
row_labels <- function(sites) {
  if (inherits(sites, "integer64")) {
    return(as.character(sites))
  }
  if (!is_labelled(sites) || length(value_labels(sites)) == 0) {
    return(plain_column(sites))
  }
  structure(label_factor(sites), codes = value_labels(sites))
}

# A site with a value label can also be chosen by its code.
chosen_label <- function(chosen, sites) {
  sites <- row_labels(sites)
  codes <- attr(sites, "codes")
  if (is.null(codes) || !is.atomic(chosen) || is.null(chosen)) {
    return(chosen)
  }
  at <- match(chosen, codes)
  coded <- !is.na(at) & !chosen %in% levels(sites)
  if (any(coded)) replace(chosen, coded, names(codes)[at[coded]]) else chosen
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
  if (whole) sprintf("%.0f", values) else label_text(as.character(values))
}

# In UTF-8, however the text was read. read.csv() leaves the bytes of a Latin-1
# file as they are.
label_text <- function(text) {
  raw <- !validUTF8(text) & Encoding(text) != "latin1" & !l10n_info()$`Latin-1`
  decoded <- iconv(text[raw], "CP1252", "UTF-8")
  text[raw][!is.na(decoded)] <- decoded[!is.na(decoded)]
  native_as_utf8(text)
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
