# Five sites' patients, with one column of each kind that files can garble.
patient_sites <- function(rows = 60, sites = 5) {
  sapply(letters[seq_len(sites)], simplify = FALSE, function(site) {
    age <- round(stats::rnorm(rows, 60, 10), 1)
    died <- stats::rbinom(rows, 1, stats::plogis((age - 60) / 15))
    wards <- c("Chirurgie", "M\u00e9decine", "Z\u00fcrich")
    data.frame(
      died = c("no", "yes")[1 + died],
      age, sex = sample(rep_len(c("F", "M"), rows)),
      ward = sample(rep_len(wards, rows)),
      seen = as.Date("2023-01-01") + sample(0:364, rows, TRUE),
      y = round(age / 10 + stats::rnorm(rows), 2)
    )
  })
}

skip_without_readers <- function() {
  packages <- c("data.table", "haven", "nanoparquet", "openxlsx", "readxl",
                "utf8")
  for (package in packages) testthat::skip_if_not_installed(package)
}

write_parquet_parts <- function(data, path) {
  dir.create(path)
  file.create(file.path(path, "_SUCCESS"))
  parts <- split(data, seq_len(nrow(data)) > nrow(data) / 3)
  Map(nanoparquet::write_parquet, parts,
      file.path(path, c("part-0.parquet", "part-1.parquet")))
}

# By extension. Later releases of haven deprecate write_sas().
file_writers <- list(
  csv = function(data, path) write_site_csv(data, path),
  rds = saveRDS,
  parquet = function(data, path) nanoparquet::write_parquet(data, path),
  parts = write_parquet_parts,
  xlsx = function(data, path) openxlsx::write.xlsx(data, path),
  sav = function(data, path) haven::write_sav(data, path),
  dta = function(data, path) haven::write_dta(data, path),
  xpt = function(data, path) haven::write_xpt(data, path),
  sas7bdat = function(data, path) suppressWarnings(haven::write_sas(data, path))
)

# `formats` is recycled over the sites.
local_formats <- function(parts, formats = "csv", env = parent.frame()) {
  skip_without_readers()
  formats <- rep_len(formats, length(parts))
  dir <- withr::local_tempdir(.local_envir = env)
  paths <- file.path(dir, paste0(names(parts), ".", formats))
  Map(function(format, ...) file_writers[[format]](...), formats, parts, paths)
  paths
}

bound_rows <- function(parts) do.call(rbind, unname(parts))

# The pooled fit to `data` is glm()'s to `rows`. Returns the fit.
expect_reads_as <- function(formula, data, rows, family = gaussian()) {
  if (is.character(data)) data <- sites_files(data)
  if (!is.data.frame(rows)) rows <- bound_rows(rows)
  fit <- pooled_rcsl(formula, data, family = family)
  expect_glm_coef(fit, exact_glm(formula, family, rows))
  invisible(fit)
}

# The sites as a list, as files and through a folder.
split_forms <- function(parts, env = parent.frame()) {
  list(list = parts, files = sites_files(local_site_files(parts, env = env)),
       folder = served_sites(new_exchange(env), parts))
}

format_in_english <- function(dates, format) {
  withr::with_locale(c(LC_TIME = "C"), format(dates, format))
}

# Changes one column at the sites `at`.
with_column <- function(parts, name, change, at = names(parts)) {
  for (site in at) parts[[site]][[name]] <- change(parts[[site]][[name]])
  parts
}
