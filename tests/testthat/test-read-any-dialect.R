# One table, saved at each site as another data manager might.

pick <- function(...) sample(list(...), 1)[[1]]

respelt <- function(text) {
  change <- pick(identity, identity, toupper, function(text) paste0(text, " "),
                 function(text) gsub("\u00e9", "e\u0301", text))
  replace(change(text), is.na(text), NA)
}

dates_as_text <- function(dates) {
  format_in_english(dates, pick("%F", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y",
                                "%d%b%Y", "%d-%b-%y", "%Y/%m/%d", "%d-%m-%y"))
}

write_dialect <- function(data, path) {
  sep <- pick(",", ";", "\t", "|")
  dec <- if (sep == ",") "." else pick(".", ",")
  data$seen <- dates_as_text(data$seen)
  lines <- utils::capture.output(utils::write.table(
    data, sep = sep, dec = dec, quote = pick(TRUE, FALSE), row.names = FALSE,
    na = pick("", "NA", ".", "NULL", "n/a", "\\N")
  ))
  lines <- append(lines, pick(NULL, "", "  "), sample(length(lines), 1))
  lines <- c(pick(NULL, c("Export of 2024", "")), lines)
  text <- paste0(lines, pick("\n", "\r\n"), collapse = "")
  encoding <- pick("UTF-8", "UTF-16LE",
                   if (grepl("\u0301", text)) "UTF-8" else "latin1")
  if (encoding != "latin1") text <- paste0(pick("", "\ufeff"), text)
  output <- pick(file, file, gzfile)(path, "wb")
  on.exit(close(output))
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], output)
}

# SAS files cannot hold the labels of a factor.
write_typed <- function(data, path, format) {
  if (pick(TRUE, FALSE, FALSE)) data$seen <- dates_as_text(data$seen)
  text <- match(c("died", "ward"), tolower(names(data)))
  data[text] <- lapply(data[text], pick(
    identity, function(value) replace(value, is.na(value), pick("", ".")),
    if (format %in% c("xpt", "sas7bdat")) identity else factor
  ))
  file_writers[[format]](data, path)
}

# The first site has text, as sites that all have labelled codes mean the codes.
save_anyhow <- function(parts, dir) {
  vapply(names(parts), function(site) {
    data <- parts[[site]]
    data$ward <- respelt(data$ward)
    data <- data[sample(names(data))]
    if (site != "a") names(data)[names(data) == "age"] <- pick("age", "AGE")
    text <- site == "a" || pick(TRUE, FALSE, FALSE)
    format <- if (text) "csv" else sample(names(file_writers)[-1], 1)
    path <- file.path(dir, paste0(site, ".", format))
    if (text) write_dialect(data, path) else write_typed(data, path, format)
    path
  }, "")
}

test_that("any format and dialect gives the fit in memory, or says why not", {
  skip_without_readers()
  skip_if_not(l10n_info()[["UTF-8"]])
  runs <- as.integer(Sys.getenv("VRMOM_DIALECT_RUNS", "25"))
  formula <- died ~ age + ward + seen
  equal <- vapply(seq_len(runs), function(seed) {
    local_seed(seed)
    parts <- lapply(patient_sites(), function(data) {
      data[] <- lapply(data, function(value) replace(value, sample(60, 2), NA))
      data
    })
    paths <- save_anyhow(parts, withr::local_tempdir())
    fit <- tryCatch(
      suppressWarnings(pooled_rcsl(formula, sites_files(paths),
                                   family = binomial)),
      vrmom_error_date_format = identity
    )
    if (inherits(fit, "error")) {
      expect_match(conditionMessage(fit),
                   "`seen` of files? \".*/[a-e][.].*more than one way")
      return(FALSE)
    }
    rows <- transform(bound_rows(parts), died = factor(died))
    reference <- exact_glm(formula, binomial, rows)
    expect_equal(unname(coef(fit)), unname(coef(reference)), tolerance = 1e-6,
                 info = seed)
    expect_equal(nobs(fit), nobs(reference), info = seed)
    TRUE
  }, NA)
  # Only one date format in eight is ambiguous.
  expect_gt(mean(equal), 0.25)
})
