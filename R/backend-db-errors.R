# What a driver's errors and warnings become.

# After a lost connection this fails too, and must not hide the first error.
clear_result <- function(result) {
  try(suppressWarnings(DBI::dbClearResult(result)), silent = TRUE)
}

# The warnings by which drivers say that they changed or left out something.
lossy_warning <- paste0(
  "(?i)coerc|truncat|overflow|precision|mixed type|ignoring|out of range|",
  "NAs? (introduced|produced)|\\blos[st]\\b"
)

# The driver's own condition is not passed on, as its call can hold a password.
with_db_errors <- function(opened, expr, hint = NULL) {
  said <- character()
  result <- tryCatch(
    withCallingHandlers(expr, warning = function(warning) {
      if (grepl(lossy_warning, conditionMessage(warning), perl = TRUE)) {
        stop(conditionMessage(warning), call. = FALSE)
      }
      said <<- c(said, driver_text(warning))
      invokeRestart("muffleWarning")
    }),
    error = identity
  )
  for (text in setdiff(said, opened$heard$warnings)) {
    opened$heard$warnings <- c(opened$heard$warnings, text)
    warn("database", "While reading ", opened$title, ", the driver said: ",
         text)
  }
  if (inherits(result, "vrmom_error")) stop(result)
  if (!inherits(result, "condition")) {
    return(result)
  }
  if (!is_connected(opened$con)) {
    abort_db("connection", paste("The connection was lost before the end of",
                                 opened$title), result)
  }
  abort_db("database", paste("The database cannot give", opened$title), result,
           hint)
}

# No one statement that names no table suits every database.
is_connected <- function(con) {
  answers <- function(sql) {
    tryCatch(is.data.frame(suppressWarnings(DBI::dbGetQuery(con, sql))),
             error = function(error) FALSE)
  }
  !is.null(Find(answers, db_dialect(con)$probes))
}

driver_text <- function(condition) {
  said <- gsub("\\s+", " ", trimws(conditionMessage(condition)))
  clip_text(hide_passwords(said))
}

abort_db <- function(cause, what, condition, hint = NULL) {
  error <- new_condition("error", cause,
                         paste0(what, ": ", driver_text(condition)), hint)
  class(error) <- append(setdiff(class(error), "vrmom_error_database"),
                         "vrmom_error_database", cause != "database")
  stop(error)
}

abort_row_count <- function(opened, fetched, counted) {
  counts <- format_whole(c(fetched, counted))
  abort("row_count", "The database counts ", counts[2], " rows in ",
        opened$title, ", but ", counts[1], " came.", hint = paste(
          "If the query picks rows at random, or they keep changing, save them",
          "in a table first. Otherwise the driver has lost rows."
        ))
}
