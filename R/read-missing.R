# Which values of a file are missing.

# What a spreadsheet saves as text for a formula that fails, in English, German,
# French, Spanish, Portuguese, Italian and Dutch. A workbook has blanks there.
spreadsheet_errors <- paste0("#", c(
  "N/A", "NULL!", "DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "SPILL!",
  "CALC!", "NV", "WERT!", "BEZUG!", "ZAHL!", "VALEUR!", "NOM?", "NOMBRE!",
  "N/D", paste0("\u00a1", c("DIV/0!", "VALOR!", "REF!", "NUM!")),
  "\u00bfNOMBRE?", "VALOR!", "NOME?", "N\u00daM!", "VALORE!", "RIF!", "N/B",
  "DEEL/0!", "WAARDE!", "VERW!", "NAAM?", "GETAL!"
))

# What databases, spreadsheets and statistical programs write for a missing
# value. "Na" and "Nan" are left out, as they are also words.
missing_marks <- c(
  ".", "NA", "na", "N/A", "n/a", "N.A.", "n.a.", "<NA>", "NULL", "null",
  "(null)", "NaN", "nan", "NaT", "\\N", spreadsheet_errors, paste0(".", letters)
)

# Among numbers or dates, letter case does not matter.
is_missing_mark <- function(cells) tolower(cells) %in% tolower(missing_marks)

# Which of these trimmed `cells` are missing. The `details` are the marks that
# were taken as missing unasked, of which the user is to be told. With
# `keep_marks`, text that is otherwise all numbers keeps them, as they are why
# the column was saved as text.
find_missing <- function(cells, rule, keep_marks = FALSE) {
  stated <- cells %in% c("", rule$na)
  marked <- !stated & !rule$as_text & cells %in% missing_marks
  # `na = ""` can only be meant to keep "NA", which is also Namibia.
  if (!any(nzchar(rule$na))) marked <- marked & cells != "NA"
  if (keep_marks && any(marked)) {
    others <- cells[!stated & !marked & !is.na(cells)]
    if (length(others) && !anyNA(parse_numbers(others, "."))) marked <- FALSE
  }
  list(cells = stated | marked,
       details = name_each(unique(cells[marked]), "mark"))
}

# Numbers, dates and durations without the values that `na` names.
without_codes <- function(value, rule) {
  if (inherits(value, c("Date", "POSIXct"))) {
    days <- rule$na[looks_like_date(rule$na)]
    if (length(days)) value[format(value, "%Y-%m-%d") %in% days] <- NA
    return(value)
  }
  if (length(rule$na_codes) == 0 || mode(value) != "numeric") {
    return(value)
  }
  numbers <- as.double(plain_column(value))
  for (code in rule$na_codes) {
    # Single precision, as in Stata's floats, cannot hold -99.9 exactly.
    slack <- if (code == round(code)) 0 else abs(code) * 2^-24
    value[which(numbers == code | abs(numbers - code) <= slack)] <- NA
  }
  value
}
