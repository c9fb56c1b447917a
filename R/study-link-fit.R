# The sites of a fit again, for a check of it.

# A link (see protocol-summary.R) to the sites labelled `wanted`, each with its
# design. `env` is where the user called from.
fit_link <- function(fit, data, env, wanted, purpose) {
  if (is.null(data) && is.null(fit$fingerprint)) data <- find_sites(fit, env)
  left_out <- setdiff(fit$sites$site, wanted)
  if (is_remote(data)) {
    return(remote_fit_link(fit, data, left_out, purpose))
  }
  rows <- find_rows(fit, data, env, rebuild_summary_rows)
  roster <- new_roster(fit$sites$site, list(guard = FALSE))
  leave_out_labels(roster, left_out)
  memory_link(rows, roster)
}

# The labels of the sites that the fit used, less those of `exclude`.
checked_sites <- function(fit, exclude) {
  roster <- new_roster(fit$sites$site, list(guard = FALSE))
  leave_out(roster, exclude)
  fit$sites$site[fit$sites$status == "used" & !roster$left_out]
}

find_sites <- function(fit, env) {
  for (place in places_to_look(fit, env)) {
    sites <- tryCatch(eval(fit$call$data, place), error = function(error) NULL)
    if (is_remote(sites)) {
      return(sites)
    }
  }
  abort("no_rows", "The fitted rows are at their sites, and the fit's call no ",
        "longer finds those.", hint = "Give the sites object as `data`.")
}

rebuild_summary_rows <- function(fit, data, place, source) {
  rebuilt <- rebuild_problem(fit, data, place, source)
  problem <- rebuilt$problem
  index <- source$index
  site <- if (is.null(index) || !identical(index$labels, fit$sites$site)) {
    match(row_sites(fit, problem, rebuilt$data, place, index), fit$sites$site)
  } else if (is.null(problem$frame$kept)) {
    index$index
  } else {
    index$index[problem$frame$kept]
  }
  if (length(site) != length(problem$design$y) || anyNA(site)) {
    abort("no_rows", "The site of each fitted row cannot be found.",
          hint = "Fit again, with `sites` as a formula.")
  }
  list(design = problem$design, loss = fitted_loss(fit), frame = problem$frame,
       data = problem$data, variables = problem$variables, family = fit$family,
       site = site, sites = nrow(fit$sites), memo = new.env())
}

remote_fit_link <- function(fit, sites, left_out, purpose) {
  model <- fit$model
  if (is.null(model$agreed)) {
    abort("refit", "This needs what the sites agreed on, which a fit holds ",
          "only if this vrmom made it from such sites.",
          hint = "Refit the model.")
  }
  # A mixed model was screened, and so agreed on, with other intercepts.
  payload <- c(replace(model$agreed, "loss", list(fitted_loss(fit))), list(
    formula = stats::formula(model$terms),
    extras = Filter(is.language, model[c("weights", "offset", "subset",
                                         "cluster")])
  ))
  link <- remote_link(
    sites, c(payload[c("formula", "extras")], guard = TRUE), purpose = purpose,
    function(roster) {
      absent <- setdiff(fit$sites$site, c(roster$labels, left_out))
      if (length(absent)) {
        abort("rows_changed", "`data` lacks the fit's site ",
              quote_sites(absent), ".")
      }
      wanted <- setdiff(fit$sites$site, left_out)
      leave_out_labels(roster, setdiff(roster$labels, wanted))
      payload
    }
  )
  replace(link, "ask", list(with_fitted_rows(link, fit)))
}

# Asks, and fails the sites whose rows are no longer the fit's. A site that
# limits what it discloses may leave out a few.
with_fitted_rows <- function(link, fit) {
  roster <- link$roster
  fitted <- fit$sites$rows[match(roster$labels, fit$sites$site)]
  slack <- if (link$exact) 0 else pmax(10, 0.05 * fitted)
  function(step, settings) {
    results <- link$ask(step, settings)
    changed <- lengths(results) > 0 &
      abs(result_sums(results, "rows") - fitted) > slack
    fail_sites(roster, which(changed),
               "Its rows are not those that were fitted.")
    of_active_sites(results, roster)
  }
}

check_plain_fit <- function(fit, caller, also = character()) {
  check_formula_fit(fit, caller)
  kinds <- c(vrmom_mixed = "a mixed model",
             vrmom_multinomial = "`multinomial()`",
             vrmom_ordinal = "`proportional_odds()`")
  kinds <- kinds[setdiff(names(kinds), also)]
  found <- c(kinds[inherits(fit, names(kinds), which = TRUE) > 0],
             if (!is.null(fit[["penalty"]])) "a penalised fit")
  if (length(found)) {
    abort("unsupported", "`", caller, "` is not available for ", found[1], ".",
          hint = if (inherits(fit, "vrmom_mixed")) {
            "Use the fit without its random effects."
          })
  }
}

# A site's part of what follows.

# The rows of positive weight at each site.
design_sizes <- function(rows) {
  design <- rows$design
  site <- rows[["site"]]
  if (is.null(site)) {
    return(sum(row_counts(design)))
  }
  tabulate(counted_rows(design, site), rows$sites)
}

design_weights <- function(design) design$weights %||% rep(1, length(design$y))

# How many rows each of the design's counts for.
row_counts <- function(design) {
  (design$copies %||% 1) * (design_weights(design) > 0)
}

sum_by_site <- function(rows, values) {
  design <- list(x = list(NULL), y = values)
  c(core_site_column_sums(design, values, rows[["site"]], rows$sites))
}

design_columns <- function(design) sum(vapply(design$x, block_width, 0))

# `values` as a matrix with a row for each of the design's columns.
as_thetas <- function(values, width) {
  if (length(values) == 0 || length(values) %% width != 0) {
    refuse_field("theta", "the model's")
  }
  matrix(values, width)
}

site_family <- function(rows) {
  loss <- rows$loss
  rows[["family"]] %||% tryCatch(
    if (identical(loss$link, "power")) {
      stats::power(loss$parameters[1])
    } else {
      stats::make.link(loss$link)
    },
    error = function(error) {
      abort("protocol", "Remote sites know only the standard links.")
    }
  )
}

# A number for each stratum of each site, its `count`, and the `site` of each.
site_strata <- function(rows) {
  own <- rows$design$stratum
  if (is.null(own)) {
    return(list(codes = rows[["site"]], count = rows$sites,
                site = seq_len(rows$sites)))
  }
  site <- rows[["site"]] %||% rep(1L, length(own))
  numbered <- core_number_labels(match(own, own) * as.double(rows$sites) + site)
  list(codes = numbered$index, count = length(numbered$first),
       site = site[numbered$first], first = numbered$first)
}

# Sums over all of a site's rows disclose what the model's own messages do, and
# so stand or fall with the model.
as_the_model <- function(result, rows, settings, rule) result

# Newton's method on a site's rows, in the `free` parameters, each with a
# penalty of `ridge` times half its square. NULL if it does not settle.
solve_alone <- function(design, loss, theta, free, scale, ridge = 0) {
  ask <- function(theta) {
    message <- with_core(core_answer(design, loss, list(
      task = 0, theta = theta, center = numeric(design_columns(design)),
      curvature = 1, scale = scale
    )))
    if (message$outside != 0) {
      return(list(loss = Inf, step = NA))
    }
    share <- ridge / message$rows
    curvature <- matrix(message$curvature, length(theta))[free, free]
    list(theta = theta, loss = message$loss + share * sum(theta[free]^2) / 2,
         step = solve_scaled(curvature + diag(share, length(free)),
                             message$gradient[free] + share * theta[free]))
  }
  moved <- function(from, share) {
    replace(from$theta, free, from$theta[free] - share * from$step)
  }
  here <- ask(theta)
  for (round in 1:50) {
    if (anyNA(here$step)) break
    if (max(abs(here$step) / (1 + abs(here$theta[free]))) < 1e-5) {
      return(moved(here, 1))
    }
    for (share in 2^-(0:30)) {
      there <- ask(moved(here, share))
      if (there$loss <= here$loss + 1e-12 * abs(here$loss)) break
    }
    here <- there
  }
  NULL
}

# Solves an information matrix, whatever the scales of its columns. NA where a
# parameter is not determined: `size` is what its information is a share of.
solve_scaled <- function(information, values, size = diag(information)) {
  values <- as.matrix(values)
  solved <- values * NA
  kept <- which(diag(information) > 1e-10 * size & size > 0)
  if (length(kept) && all(is.finite(information))) {
    root <- sqrt(diag(information)[kept])
    decomposed <- qr(information[kept, kept] / outer(root, root), tol = 1e-11)
    solved[kept, ] <- qr.coef(decomposed, values[kept, , drop = FALSE] / root) /
      root
  }
  drop(solved)
}

with_common_intercept <- function(loss) loss[names(loss) != "intercepts"]

design_part <- function(design, rows) {
  fields <- c("y", "weights", "offset", "start", "stop", "stratum", "copies")
  lapply(design[intersect(fields, names(design))], `[`, rows)
}
