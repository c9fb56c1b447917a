# What users carry over from glm() and coxph(). Each is honoured, or refused
# with the call to write instead. `arguments` is the frame of rcsl() or
# byzantine_gd(); returns its `control`, with `start` in it.
with_glm_arguments <- function(arguments, call) {
  check_family_place(arguments, call)
  others <- eval(quote(substitute(list(...))), arguments)[-1]
  if (deparse1(call[["method"]]) %in% c("\"efron\"", "\"breslow\"")) {
    names(call)[names(call) == "method"] <- "ties"
    others <- c(as.list(others), ties = call$ties)
  }
  if (length(others)) refuse_glm_arguments(others, call)
  control <- arguments$control
  if (is.list(control) && !is.null(arguments$start)) {
    if (!is.null(control[["start"]])) {
      abort("argument", "`start` is given twice: once in `control`.")
    }
    control$start <- arguments$start
  }
  control
}

# glm() stops on the relative change in deviance, which goes with the square of
# the step. There is no trace to print, but there is a progress bar.
from_glm_control <- function(control) {
  glm_names <- c(max_rounds = "maxit", tol = "epsilon", progress = "trace")
  for (name in names(glm_names)[glm_names %in% names(control)]) {
    theirs <- glm_names[[name]]
    value <- control[[theirs]]
    if (!is.null(control[[name]])) {
      abort("argument", "`control` has both `", name, "` and `", theirs, "`.")
    }
    control[[name]] <- switch(theirs,
      maxit = check_number(value, "maxit", 1, 1e6, whole = TRUE),
      epsilon = sqrt(check_number(value, "epsilon", 0, open = "min")),
      trace = isTRUE(value > 0)
    )
    control[[theirs]] <- NULL
  }
  control
}

# In glm() the family comes second and the data third, so here each lands one
# place early.
check_family_place <- function(arguments, call) {
  places <- intersect(c("data", "sites", "family"), names(call))
  values <- lapply(stats::setNames(nm = places), function(name) {
    if (!eval(call("missing", as.symbol(name)), arguments)) arguments[[name]]
  })
  at <- Position(is_like_family, values)
  if (is.na(at) || places[at] == "family") {
    return()
  }
  others <- places[-at]
  tables <- vapply(values[others], is.list, NA)
  meant <- ifelse(tables, "data", "sites")
  names(call)[match(c(places[at], others), names(call))] <- c("family", meant)
  if (!"sites" %in% meant && any(vapply(values, is.data.frame, NA))) {
    call$sites <- quote(~site)
  }
  abort("argument", "The family is in the place of `", places[at], "`: unlike ",
        "in `glm()`, it comes after the data and the sites.",
        hint = call_to_write(call))
}

is_like_family <- function(value) {
  if (is.character(value) && length(value) == 1 && nzchar(value)) {
    value <- get0(value, asNamespace("stats"), mode = "function")
  }
  inherits(value, "family") || identical(value, huber) ||
    identical(value, cox) ||
    is.function(value) && "link" %in% names(formals(value))
}

refuse_glm_arguments <- function(others, call) {
  given <- names(others) %||% character(length(others))
  settings <- given[given %in% c("maxit", "epsilon", "trace")]
  advice <- c(
    etastart = "`start` takes starting coefficients.",
    mustart = "`start` takes starting coefficients.",
    model = "`model.frame(fit)` gives the model frame.",
    x = "`model.matrix(fit)` gives the model matrix.",
    y = "`fit$y` gives the response.",
    singular.ok = "Aliased coefficients are always NA."
  )
  carried <- from_coxph_arguments(as.list(others))
  known <- all(given %in% c(names(advice), settings, attr(carried, "from")))
  for (name in names(carried)) call[[name]] <- carried[[name]]
  if (identical(others[["ties"]], "exact")) {
    advice[["ties"]] <- "`cox()` has Efron's and Breslow's rules for ties."
  }
  if (length(settings)) {
    call$control <- as.call(c(quote(list), as.list(others)[settings]))
  }
  abort("argument", "There is no argument ",
        enumerate(ifelse(nzchar(given), given, "(unnamed)"), "`"), ".",
        hint = c(unique(advice[intersect(given, names(advice))]),
                 if (known) call_to_write(call[!names(call) %in% given])))
}

# The arguments of ours that stand for those of coxph() among `others`. Those
# are named in the attribute "from".
from_coxph_arguments <- function(others) {
  ties <- others[["ties"]]
  robust <- others[["robust"]]
  carried <- list(
    ties = if (length(ties) && !identical(ties, "exact")) {
      list(family = call("cox", ties = ties))
    },
    id = if (length(others[["id"]])) list(cluster = call("~", others[["id"]])),
    robust = if (length(robust)) {
      plain <- deparse1(robust) %in% c("FALSE", "F")
      list(variance = if (plain) "model" else "rows")
    },
    init = if (length(others[["init"]])) list(start = others[["init"]])
  )
  carried <- carried[lengths(carried) > 0]
  structure(as.list(unlist(unname(carried), recursive = FALSE)),
            from = names(carried))
}

call_to_write <- function(call) {
  call <- without_values(call)
  names(call)[names(call) == "formula"] <- ""
  paste0("Write `", deparse1(call), "`.")
}
