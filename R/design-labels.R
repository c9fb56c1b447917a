# Columns with value labels, as haven reads them from SPSS, Stata and SAS.

is_labelled <- function(value) inherits(value, "haven_labelled")

new_labelled <- function(codes, labels) {
  structure(codes, labels = labels,
            class = c("haven_labelled", "vctrs_vctr", typeof(codes)))
}

# The labels of values that are not missing.
value_labels <- function(value) {
  labels <- attr(value, "labels", exact = TRUE)
  labels[!is.na(labels)]
}

# The functions of haven, forcats, labelled and sjlabelled that go by label.
label_readers <- c("as_factor", "to_factor", "as_label", "to_character")

# The names that `code` reads by label, or else those that it uses otherwise.
label_uses <- function(code, by_label = TRUE) {
  if (!is.call(code)) {
    return(if (!by_label) all.vars(code))
  }
  if (called_name(code) %in% label_readers) {
    return(if (by_label) all.vars(code))
  }
  unique(unlist(lapply(as.list(code)[-1], label_uses, by_label)))
}

# As haven::as_factor(): a value without a label is its own.
label_factor <- function(value) {
  codes <- plain_column(value)
  labels <- value_labels(value)
  known <- sort(unique(c(unname(labels), codes)))
  text <- as.character(names(labels))[match(known, labels)]
  text[is.na(text)] <- value_text(known[is.na(text)])
  factor(text, unique(text))[match(codes, known)]
}

# Gives each labelled value the agreed code of its label.
relabel <- function(value, column) {
  codes <- plain_column(value)
  agreed <- column$codes
  if (column$type == "numeric") {
    codes <- as.double(codes)
    agreed <- suppressWarnings(as.double(agreed))
  }
  if (length(agreed) != length(column$labels) || anyNA(agreed)) {
    refuse_field("codes", "one for each label")
  }
  own <- value_labels(value)
  new <- agreed[match(respell(as.character(names(own)), column), column$labels)]
  at <- match(codes, own[!is.na(new)])
  if (any(new != own, na.rm = TRUE) && any(codes[is.na(at)] %in% agreed)) {
    abort("column", "Column `", column$name, "` has codes of its own here, ",
          "and some of them have no label.")
  }
  codes[!is.na(at)] <- new[!is.na(new)][at[!is.na(at)]]
  new_labelled(codes, stats::setNames(agreed, column$labels))
}
