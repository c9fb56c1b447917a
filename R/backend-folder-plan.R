# What a folder's master must know of a fit before its first request.

# `data`, told of the fit if it is a folder. `family` is NULL for a mean.
with_plan <- function(data, plan, family = NULL) {
  if (!inherits(data, "vrmom_sites_folder")) {
    return(data)
  }
  if (is.null(data$local) && plan$needs_master) {
    abort("argument", "This method needs a master with rows of its own, and ",
          "`local` is NULL.", hint = paste(
            "Give `local`. Without it, use `rcsl()` with its default method,",
            "or `screen = TRUE` for a mean."
          ))
  }
  # Calls that differ in these are different fits, and can run side by side.
  describe <- function(penalty) {
    deparse1(list(
      plan$method, plan$aggregator$label, plan$screen, plan$tol, family$family,
      penalty, if (plan$fixed_rounds) plan$max_rounds
    ))
  }
  penalty <- Filter(Negate(is.recursive), as.list(plan$penalty))
  data$purpose <- describe(Filter(Negate(is.null), penalty))
  # Records of format 2 that were begun before R 4.4 name the NULL settings too.
  data$older_purpose <- setdiff(describe(penalty), data$purpose)
  if (!is.null(family)) {
    data$plan <- list(first_message = starts_from_openings(plan, family),
                      trials = counts_trials(family))
  }
  data
}

# Huber's loss is not known until the sites have agreed on its scale.
starts_from_openings <- function(plan, family) {
  !plan$needs_master && is.null(plan$penalty) && is.null(plan$start) &&
    plan$max_rounds > 1 && as_loss(family)$family != "huber"
}

conclude_fit <- function(fit, problem) {
  if (is.null(problem[["conclude"]])) fit else problem$conclude(fit)
}
