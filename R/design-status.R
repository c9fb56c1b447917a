# The status of a `Surv()` call. Surv() takes one 2 anywhere to mean that 1 is a
# censoring in every row, so one site's slip would undo the others' events. Here
# the sites vote on the coding, and those that differ are named.

# The expression that gives the status; NULL if `response` has none.
status_code <- function(response) {
  if (called_name(response) == "Surv") {
    call <- with_formula_errors(
      match.call(function(time, time2, event, ...) NULL, response)
    )
    call[["event"]] %||% call[["time2"]]
  }
}

# model.frame() with all its rows. A status that has both 0 and 2 is left as it
# is, for `screen_pooled_status()`.
whole_model_frame <- function(terms, data) {
  status <- status_code(term_variables(terms)[[1]])
  model <- withCallingHandlers(
    stats::model.frame(terms, data, na.action = NULL),
    warning = function(warning) {
      about_status <- grepl("^Invalid status", conditionMessage(warning))
      if (!is.null(status) && about_status) invokeRestart("muffleWarning")
    }
  )
  if (is.null(status) ||
        !isTRUE(attr(model[[1]], "type") %in% c("right", "counting"))) {
    return(model)
  }
  value <- eval(status, data, environment(terms))
  if (is.numeric(value) && !all(value %in% c(0, 1, NA))) {
    response <- unclass(model[[1]])
    response[, "status"] <- read_status(as.double(value), deparse1(status))
    model[[1]] <- structure(response, class = "Surv")
  }
  model
}

read_status <- function(value, name) {
  stray <- !is.na(value) & !value %in% 0:2
  if (any(stray)) {
    warn("status", "The status `", name, "` is ",
         enumerate(unique(value[stray]), ""), " in ", sum(stray),
         ngettext(sum(stray), " row, which is", " rows, which are"),
         " taken as missing.", hint = status_hint(name))
    value[stray] <- NA
  }
  if (2 %in% value && !0 %in% value) value - 1 else value
}

status_hint <- function(name) {
  paste0("Say which value is the event, as in `Surv(time, ", name, " == 1)`.")
}

# NULL unless the frame's status still holds a 2.
unsettled_status <- function(frame) {
  if (isTRUE(frame$surv) && !is.null(status_code(frame$terms[[2]]))) {
    status <- frame$values[[1]][, "status"]
    if (any(status == 2)) status
  }
}

screen_pooled_status <- function(frame, site, roster) {
  status <- unsettled_status(frame)
  if (!any(status == 0)) {
    return()
  }
  zero <- unique(site[status == 0])
  two <- unique(site[status == 2])
  if (!fail_odd_status(zero, two, roster)) {
    name <- deparse1(status_code(frame$terms[[2]]))
    abort("response", "The status `", name, "` is 0 ", at_sites(roster, zero),
          ", and 2 ", at_sites(roster, two), ". It must be 0 and 1 at all ",
          "sites, or 1 and 2 at all.", hint = status_hint(name))
  }
}

# Once the sites agree, a status of 1 and 2 becomes 0 and 1.
settle_status <- function(frame) {
  status <- unsettled_status(frame)
  if (!is.null(status)) frame$values[[1]][, "status"] <- status - 1
  frame
}

# Leaves out the sites whose status is coded unlike most, given those that have
# a `zero` and those that have a `two`. FALSE if there is no such majority.
fail_odd_status <- function(zero, two, roster) {
  lead <- length(zero) - length(two)
  odd <- if (lead > 0) two else zero
  if (lead == 0 || length(odd) >= length(active_sites(roster)) / 2) {
    return(FALSE)
  }
  fail_sites(roster, odd, paste0(
    "The status has the value ", if (lead > 0) 2 else 0, " here, but is ",
    if (lead > 0) "0 or 1" else "1 or 2", " at the other sites. Give it ",
    "their codes."
  ))
  TRUE
}

# Which of "0" and "2" a remote site's status holds. Unless the site may `quote`
# its rows, it tells only whether there is a 2.
status_codes <- function(model, quote) {
  status <- status_code(term_variables(model$terms)[[1]])
  value <- if (!is.null(status)) {
    with_formula_errors(eval(status, model$data, environment(model$terms)))
  }
  if (!is.numeric(value)) {
    return(character())
  }
  held <- c(0, 2) %in% plain_column(value)
  if (!isTRUE(quote)) held[1] <- !held[2]
  c("0", "2")[held]
}

# A remote site reads its status alone, so only 0 and 1 are safe.
screen_remote_status <- function(results, roster) {
  holding <- function(code) {
    which(vapply(results, function(result) code %in% result$status_codes, NA))
  }
  zero <- holding("0")
  two <- holding("2")
  if (length(two) &&
        (length(two) >= length(zero) || !fail_odd_status(zero, two, roster))) {
    abort("basis", "The status is 2 ", at_sites(roster, two), ". A remote ",
          "site cannot tell from its own rows what 1 means among 1 and 2.",
          hint = "Say which is the event, as in `Surv(time, status == 2)`.")
  }
}
