# The site's end of check_proportional(). Each result has the `score` and the
# `information` of a model in which effects need not be proportional, at the
# fit in which they are.

score_shape <- function() {
  list(rows = "count", score = "numbers", information = "numbers")
}

is_valid_score <- function(result, width) {
  length(result$score) == width && are_moderate(result$score) &&
    is_information(result$information, width)
}

add_scores <- function(results, settings) {
  sums <- add_results(results, c("score", "information"))
  sums$information <- matrix(sums$information, length(sums$score))
  sums
}

# The function of time is its "log", itself, or the steps `clock` at `times`.
zph_operation <- function() {
  new_summary(
    "design",
    settings = list(theta = "numbers", transform = "string", times = "numbers",
                    clock = "numbers"),
    compute = sum_time_scores, shape = score_shape(), combine = add_scores,
    valid = function(result, settings) {
      is_valid_score(result, 2 * length(settings$theta))
    },
    discloses = function(result, rows, settings, rule) {
      # Steps that a master chose could pick out one patient's time.
      if (length(settings$times)) {
        decline("summary", "it tests only against time or its log")
      }
      if (is_rare(design_events(rows$design), rule$min_category)) {
        decline("summary", "the test would give away the time of an event")
      }
      result
    }
  )
}

design_events <- function(design) sum(row_counts(design) * design$y)

is_efron <- function(rows) {
  if (!is_cox(rows$loss)) refuse_field("loss", "Cox's")
  isTRUE(rows$loss$parameters[1] == 1)
}

sum_time_scores <- function(rows, settings) {
  efron <- is_efron(rows)
  strata <- site_strata(rows)
  sums <- with_core(core_time_scores(
    rows$design, settings$theta, efron, row_clock(rows$design, settings),
    strata$codes, strata$count
  ))
  by_site <- split(sums, factor(strata$site, seq_len(rows$sites)))
  Map(function(size, own) {
    c(list(rows = size), add_results(own, c("score", "information")))
  }, design_sizes(rows), unname(by_site))
}

row_clock <- function(design, settings) {
  time <- design$stop
  if (length(settings$times)) {
    if (length(settings$clock) != length(settings$times) ||
          is.unsorted(settings$times)) {
      refuse_field("clock", "that of `times`")
    }
    return(settings$clock[pmax(findInterval(time, settings$times), 1)])
  }
  if (settings$transform != "log") {
    return(time)
  }
  if (any(time <= 0 & design$y > 0)) {
    abort("column", "An event's time is not positive, and so has no log.",
          hint = "Use another `transform`.")
  }
  log(pmax(time, 1e-300))
}

# The passages of a Cox model's rows, for a function of the pooled times.
exits_operation <- function() {
  new_summary(
    "design", settings = list(),
    compute = function(rows, settings) {
      is_efron(rows)
      design <- rows$design
      found <- core_passages(
        list(start = design$start, stop = design$stop, copies = design$copies,
             kind = as.integer(design$y) + 1L, site = rows[["site"]]),
        2, 1, rows$sites, summary_threads(length(design$y))
      )
      Map(function(size, site) c(list(rows = size), site$groups[[1]]),
          design_sizes(rows), found)
    },
    discloses = function(result, rows, settings, rule) {
      decline("summary", "no patient's time leaves it")
    },
    shape = list(rows = "count", time = "numbers", kind = "numbers",
                 count = "numbers"),
    valid = function(result, settings) {
      is_valid_passages(result, 2, result, list(exact = TRUE))
    },
    combine = function(results, settings) {
      parts <- lapply(Filter(length, results), c, list(meaning = c(-1, 0, 1)))
      core_life_table(parts, 1)
    }
  )
}

odds_operation <- function() {
  new_summary(
    "design", settings = list(slopes = "numbers", thresholds = "numbers"),
    compute = sum_odds_scores, shape = score_shape(), combine = add_scores,
    valid = function(result, settings) {
      is_valid_score(result, (length(settings$slopes) + 1) *
                       length(settings$thresholds))
    },
    # A threshold's score is a sum over the two categories beside it.
    discloses = function(result, rows, settings, rule) {
      design <- rows$design
      counted <- row_counts(design)
      if (any(is_rare(rowsum(counted, design$y), rule$min_category))) {
        decline("summary", "the test would set apart a few rows")
      }
      result
    }
  )
}

sum_odds_scores <- function(rows, settings) {
  design <- rows$design
  cuts <- length(settings$thresholds)
  if (!identical(rows$loss$family, "proportional_odds") ||
        !isTRUE(design$categories == cuts + 1) ||
        is.unsorted(settings$thresholds)) {
    refuse_field("thresholds", "the model's")
  }
  refuse_above(cuts * (length(settings$slopes) + 1), 1000,
               "thresholds times columns", "Merge categories.")
  own <- asks_site_intercepts(rows$loss)
  design$x <- Filter(Negate(is.null), design$x)
  design$y <- design$y + 1
  sums <- with_core(core_odds_scores(
    design, settings$slopes, settings$thresholds, rows$loss$link, own,
    rows[["site"]], rows$sites
  ))
  Map(function(size, site) {
    c(list(rows = size), if (own) without_shift(site, cuts) else site)
  }, design_sizes(rows), sums)
}

# Takes out what the site's own intercept, which moves every threshold,
# explains.
without_shift <- function(sums, cuts) {
  information <- matrix(sums$information, length(sums$score))
  shift <- rep(c(1, numeric(length(sums$score) / cuts - 1)), cuts)
  along <- c(information %*% shift)
  size <- sum(along * shift)
  if (size > 0) {
    sums$score <- sums$score - along * sum(sums$score * shift) / size
    sums$information <- c(information - outer(along, along) / size)
  }
  sums
}
