# Marks that are less sure than `missing_marks` to mean a missing value.
doubtful_marks <- c("", "?", "??", "-", "--", "---", "..", "...", "missing",
                    "-99", "-999", "-9999")

# In a data frame every value is as the user made it, so it stays a level.
warn_of_marks <- function(variable, name) {
  levels <- setdiff(variable$levels, na_level)
  if (length(levels) == 0 || length(levels) > most_spellings) {
    return()
  }
  text <- trim_cells(native_as_utf8(levels))
  doubtful <- setdiff(doubtful_marks, if ("+" %in% text) c("-", "--", "---"))
  marks <- levels[text %in% missing_marks | tolower(text) %in% doubtful]
  if (length(marks)) {
    warn("missing_mark", "`", name, "` has the level ", show_values(marks),
         ", which looks like a missing value but is fitted as a category.",
         hint = "If it is missing, set it to NA; for files, add it to `na`.")
  }
}
