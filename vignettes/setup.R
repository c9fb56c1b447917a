# Shared by the vignettes. The scripts in bench/ write results/.
knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 6.5, fig.height = 3.8
)
options(knitr.kable.NA = "", width = 80)

has <- function(...) all(vapply(c(...), requireNamespace, NA, quietly = TRUE))

results <- function(name) {
  utils::read.csv(file.path("results", paste0(name, ".csv")))
}

# `columns` maps each heading to a column of `table`. Figures go to the right,
# also those that are already text.
show_table <- function(table, columns, digits = 2) {
  figures <- vapply(table[columns], function(x) {
    is.numeric(x) || all(grepl("^([0-9]|$)", x))
  }, NA)
  knitr::kable(
    table[columns], col.names = names(columns), digits = digits,
    align = ifelse(figures, "r", "l"), row.names = FALSE,
    format.args = list(big.mark = ",", scientific = FALSE)
  )
}

percent <- function(share) sprintf("%.1f%%", 100 * share)

# A row for each group of `table`, in order of appearance, from `summarise`.
by_group <- function(table, keys, summarise) {
  key <- do.call(paste, table[keys])
  groups <- split(table, factor(key, unique(key)))
  do.call(rbind, lapply(groups, function(rows) {
    cbind(rows[1, keys, drop = FALSE], summarise(rows), row.names = NULL)
  }))
}
