# The parts of a Cox model's formula and design that other models lack.

check_surv_type <- function(value) {
  type <- attr(value, "type")
  if (!isTRUE(type %in% c("right", "counting"))) {
    what <- if (isTRUE(type %in% c("mright", "mcounting"))) {
      "several states, or a factor as the status"
    } else {
      paste(type, "censoring")
    }
    abort("unsupported", "`cox()` does not support ", what, ".", hint = paste(
      "It takes `Surv(time, status)` and `Surv(start, stop, status)`, with a",
      "numeric or logical status."
    ))
  }
}

check_surv_family <- function(is_surv, loss) {
  if (is_surv && !is_cox(loss)) {
    abort("response", "The response is a time to an event, which this family ",
          "cannot fit.", hint = "Use `family = cox()`.")
  }
}

# The status is the design's `y`. A Surv object is known by its column names,
# which outlast its class.
survival_response <- function(y, weights) {
  names <- colnames(y)
  counting <- identical(names, c("start", "stop", "status"))
  if (!is.numeric(y) || !counting && !identical(names, c("time", "status"))) {
    abort("response", "`cox()` needs a `Surv()` response.",
          hint = "Write `Surv(time, status)` or `Surv(start, stop, status)`.")
  }
  column <- function(name) {
    values <- as.double(.subset(y, seq_len(nrow(y)), name))
    check_all_finite(values, paste("The response's", name))
  }
  response <- list(
    y = column("status"), weights = if (!is.null(weights)) as.double(weights),
    start = if (counting) column("start"), stop = column(names[1 + counting])
  )
  wrong <- response$y != 0 & response$y != 1
  if (counting) wrong <- wrong | response$start >= response$stop
  if (any(wrong)) {
    abort("response", "The status must be 0 or 1, and a start before its ",
          "stop, unlike in row ", which.max(wrong), ".")
  }
  response
}

# Each `strata()` stays a variable, and stops being a term.
cox_terms <- function(terms) {
  called <- vapply(term_variables(terms), called_name, "")
  refuse_specials(called)
  factors <- attr(terms, "factors")
  if (!"strata" %in% called || length(factors) == 0) {
    return(terms)
  }
  stratified <- colSums(factors[called == "strata", , drop = FALSE]) > 0
  if (any(attr(terms, "order")[stratified] > 1)) {
    abort("unsupported", "`cox()` does not support `strata()` in an ",
          "interaction.", hint = "Write `x:group + strata(group)`.")
  }
  attr(terms, "strata") <- which(
    rowSums(factors[, stratified, drop = FALSE]) > 0, useNames = FALSE
  )
  attr(terms, "factors") <- factors[, !stratified, drop = FALSE]
  for (name in c("term.labels", "order")) {
    attr(terms, name) <- attr(terms, name)[!stratified]
  }
  terms
}

refuse_specials <- function(called) {
  hints <- c(
    tt = "Split the rows with `survSplit()`, and add the term as a column.",
    frailty = "Each site already has a baseline hazard of its own.",
    cluster = "Add it as a term of its own, as in `~ x + cluster(patient)`.",
    ridge = "Give the columns without a penalty.",
    pspline = "Use `splines::ns()`."
  )
  special <- sub("^frailty\\..*", "frailty", called)
  at <- match(TRUE, special %in% names(hints))
  if (!is.na(at)) {
    abort("unsupported", "`cox()` does not support `", called[at], "()`.",
          hint = hints[[special[at]]])
  }
}

# A number for each combination of the strata; NULL if there are none.
frame_strata <- function(frame) {
  codes <- lapply(frame$values[attr(frame$terms, "strata")], function(value) {
    as.double(if (is.factor(value)) unclass(value) else match(value, value))
  })
  Reduce(function(left, right) {
    as.double(match(left, left)) * (max(right) + 1) + right
  }, codes)
}
