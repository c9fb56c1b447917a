# Numbers as people and spreadsheets write them: "1,234.5", "1 234,5", "$12",
# "(3)" and "3-".

currency_pattern <- "\\p{Sc}"

# Without currency signs and full-width digits, and with a plain minus in front.
bare_numbers <- function(cells) {
  cells <- chartr(wide_digits, "0123456789.,'", cells)
  cells <- gsub("[\u2212\uff0d]", "-", cells, perl = TRUE)
  cells <- gsub(paste0("\\h*", currency_pattern, "\\h*"), "", cells,
                perl = TRUE)
  cells <- gsub("\\h", " ", cells, perl = TRUE)
  sub("^[(](.*)[)]$|^([^-]*)-$", "-\\1\\2", cells, perl = TRUE)
}

wide_digits <- intToUtf8(c(0xff10:0xff19, 0xff0e, 0xff0c, 0x2019))

# The numbers that the cells are under this decimal mark, or else NA. Thousands
# must be in groups of three, or in India's groups of two and three.
grouped_numbers <- function(cells, dec) {
  mark <- paste0("[", chartr(".,", ",.", dec), " ']")
  grouped <- grepl(paste0(
    "^[-+]?[1-9][0-9]{0,2}(", mark, ")(([0-9]{3}\\1)*|([0-9]{2}\\1)*)[0-9]{3}",
    "([", dec, "][0-9]*)?$"
  ), cells, perl = TRUE)
  cells[grouped] <- gsub(mark, "", cells[grouped])
  parse_numbers(cells, dec)
}

# The decimal mark that most of these cells call for; NULL if each fits both
# marks, as "1,234" does, or neither.
shown_decimal <- function(cells) {
  cells <- grep("^[^A-DF-Za-df-z]*[.,][0-9]", cells, value = TRUE, perl = TRUE,
                useBytes = TRUE)
  cells <- unique(cells)
  cells <- cells[validUTF8(cells)]
  if (length(cells) == 0) {
    return(NULL)
  }
  Encoding(cells) <- "UTF-8"
  cells <- bare_numbers(trim_cells(utils::head(cells, 2000)))
  lead <- sum(!is.na(grouped_numbers(cells, "."))) -
    sum(!is.na(grouped_numbers(cells, ",")))
  if (lead != 0) c(".", ",")[1 + (lead < 0)]
}

# NULL unless all the cells are such numbers, in one currency at most. The
# details are
#   spelt      they were not plain numbers
#   thousands  this mark was taken to separate thousands, and nothing else in
#              the file shows whether it is the decimal mark
#   unit       their currency
read_spelt_numbers <- function(cells, source) {
  filled <- !is.na(cells)
  signs <- unique(regmatches(cells, regexpr(currency_pattern, cells,
                                            perl = TRUE)))
  bare <- bare_numbers(cells)
  dec <- source$dec %||% "."
  numbers <- grouped_numbers(bare, dec)
  if (length(signs) > 1 || anyNA(numbers[filled]) ||
        any(grepl("^0[0-9]+$", cells))) {
    return(NULL)
  }
  other <- chartr(".,", ",.", dec)
  doubtful <- !isTRUE(source$dec_shown) &&
    any(grepl(other, bare, fixed = TRUE)) &&
    !anyNA(grouped_numbers(bare, other)[filled])
  list(value = numbers, details = c(
    spelt = "", unit = signs, thousands = if (doubtful) other
  ))
}
