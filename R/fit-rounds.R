# Runs the round loop. `loss` is NULL for a mean.
run_rounds <- function(problem, loss, plan, intercept = FALSE) {
  check_plan_fits(problem, plan)
  given <- problem
  status <- ifelse(problem$rows > 0, "used", "empty")
  status <- ifelse(is.na(problem$status), status, problem$status)
  choice <- settle_choice(plan, problem)
  status[choice$left_out][status[choice$left_out] == "used"] <- "excluded"
  if (problem$master %in% choice$left_out) {
    problem$master <- which.max(problem$rows * (status == "used"))
  }
  master <- problem$master
  settings <- c(plan, choice, finding_settings(problem, intercept), list(
    intercept = intercept, status = status,
    names = parameter_names(problem), layout = problem_layout(problem),
    rows = as.double(problem$rows),
    trusts_master = trusts_master(problem, plan),
    claimed_sizes = isTRUE(problem$claimed_sizes)
  ))
  lies <- plan_lies(plan$attack, problem, settings$trusts_master)
  if (!settings$trusts_master) {
    problem$master <- setdiff(c(starting_site(problem), master),
                              choice$left_out)[1]
  }
  # Starting threads would cost a small fit more than they save.
  if (sum(problem$rows) * length(problem$columns) < 2e5) settings$threads <- 1
  if (!is.null(lies$response)) problem <- rewrite_response(problem, lies)
  bar <- new_progress(plan$max_rounds, "Rounds", plan$progress)
  on.exit(bar$close())
  # Scanning for values that are not finite would cost as much as a round, and
  # any such value makes its site fail.
  state <- withCallingHandlers(
    with_core(core_fit(problem, loss, plan$aggregator, lies, settings,
                       bar$tick)),
    vrmom_error = function(error) check_design_finite(problem)
  )
  if (any(state$status == "malformed")) check_design_finite(problem)
  check_boundary(state, loss)
  if (can_change_basis(problem, state, plan)) {
    better <- with_better_basis(given, state$collinear)
    if (!is.null(better)) {
      return(run_rounds(better, loss, replace(plan, "start", list(NULL)),
                        intercept))
    }
  }
  c(state, list(choice = choice, master = master))
}

# Under these links a step can leave the range of the mean. The sites where it
# does are not at fault.
check_boundary <- function(state, loss) {
  unbounded <- c(
    "logit", "probit", "cloglog", "cauchit", if (!is_binomial(loss)) "log",
    if (isTRUE(loss$family %in% c("gaussian", "huber"))) "identity"
  )
  outside <- state$reason == "its loss is not finite at the estimate"
  if (!any(outside) || !is.null(loss$rows) || all(loss$link %in% unbounded)) {
    return(invisible())
  }
  abort(
    "boundary", "The model reaches the edge of what its ", loss$link,
    " link allows: some rows would have ",
    if (is_binomial(loss)) "a risk of 0 or 1." else "a mean of 0 or less.",
    hint = if (is_binomial(loss) && loss$link == "log") {
      paste("For risk ratios use `family = poisson`, whose default standard",
            "errors hold for a binary response.")
    } else {
      "Use the family's usual link, or give `start` values within the range."
    }
  )
}

trusts_master <- function(problem, plan) {
  plan$needs_master || isTRUE(problem$named_master)
}

# The site whose own fit is the first guess. Weights count as the rows that they
# stand for, so that counts and patients take the same steps.
starting_site <- function(problem) {
  weights <- problem$design$weights
  if (is.null(weights)) {
    totals <- problem$site_weights * (problem$rows > 0)
    known <- any(totals > 0) && !isTRUE(problem$claimed_sizes)
    return(if (known) which.max(totals) else problem$master)
  }
  totals <- rowsum(weights, problem$site)
  as.integer(rownames(totals)[which.max(totals)])
}

check_plan_fits <- function(problem, plan) {
  columns <- length(parameter_names(problem))
  if (is.null(plan$penalty)) {
    holders <- if (plan$needs_master) 1 else length(problem$labels)
    check_matrix_limits(columns, holders)
  }
  if (!is.null(plan$start) && length(plan$start) != columns) {
    abort("argument", "`start` has ", length(plan$start), " values, and the ",
          "model has ", columns, " coefficients.")
  }
}

plan_lies <- function(attack, problem, trusted) {
  if (is.null(attack)) {
    return(NULL)
  }
  lies <- plan_attack(attack, problem$labels, problem$master, trusted)
  lies$liars <- lies$liars[problem$rows[lies$liars] > 0]
  alter <- lies$messages
  if (!is.null(alter)) {
    lies$messages <- function(honest, own, round) {
      colnames(honest) <- colnames(own) <- parameter_names(problem)
      alter(honest, own, round)
    }
  }
  lies
}

rewrite_response <- function(problem, lies) {
  if (is.null(problem$design)) {
    abort("argument", "An attack on the response needs the rows in memory.")
  }
  lying <- which((seq_along(problem$labels) %in% lies$liars)[problem$site])
  # A mean has no response, which is for the attack to say.
  y <- problem$design$y[lying]
  if (!is.null(y)) attr(y, "categories") <- problem$design$categories
  problem$design$y[lying] <- lies$response(y)
  problem
}

check_design_finite <- function(problem) {
  is_finite <- function(block) {
    if (is.list(block)) block <- c(block$entry, block$values)
    is.null(block) || core_all_finite(block)
  }
  if (all(vapply(problem$design$x, is_finite, NA))) {
    return()
  }
  wrong <- map_columns(problem$design$x, function(column) {
    row <- which(!is.finite(column))[1]
    if (!is.na(row)) paste0("` is ", column[row], " in row ", row, ".")
  })
  first <- which.max(lengths(wrong))
  abort("not_finite", "Column `", problem$columns[first], wrong[[first]],
        hint = "Remove such rows. For a mean, `na.rm = TRUE` drops NA.")
}
