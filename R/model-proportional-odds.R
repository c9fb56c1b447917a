#' Ordered and unordered categories
#'
#' Families for [rcsl()] and [rcsl_fit()] whose response has several categories.
#' Both are fitted by maximum likelihood, screened like any other model, and
#' take weights, `cluster` and `intercepts = "site"`.
#'
#' `proportional_odds()` is the cumulative link model of `ordinal::clm()` and
#' [MASS::polr()]: `P(y <= k) = F(threshold_k - x b)`. A positive slope means
#' higher categories. `coef()` holds the thresholds and then the slopes, under
#' `clm()`'s names. An ordered factor as the response means this family.
#'
#' `multinomial()` is the model of `nnet::multinom()`: each category has its own
#' log odds against the first. `coef()` is a vector with names such as
#' `"category:column"`. It takes no offset.
#'
#' The response is a factor or whole numbers, with up to 100 categories. Text
#' has no order, so for `proportional_odds()` write
#' `factor(grade, levels = c(...))`. A row of whole-number weight stands for
#' that many patients. A site may lack some categories; a category that no used
#' site has is dropped with a warning of class `vrmom_warning_empty_category`.
#'
#' With `intercepts = "site"` the slopes are those of a model with a dummy for
#' each site. An ordinal fit then measures its thresholds from the first, which
#' is 0 and is not listed, and [site_intercepts()] shifts them at each site.
#'
#' `method = "paper"` and penalties are refused.
#'
#' @param link `"logit"`, `"probit"` or `"cloglog"`.
#' @return A family for [rcsl()]. The fit's `$categories` counts each category
#'   at each site.
#' @seealso [predict.vrmom_categorical()]; [negative_binomial()].
#' @examples
#' set.seed(1)
#' trial <- data.frame(hospital = rep(1:8, each = 150),
#'                     rx = rbinom(1200, 1, 0.5))
#' trial$grade <- cut(0.6 * trial$rx + rlogis(1200), c(-Inf, -1, 0, 1.5, Inf),
#'                    c("poor", "fair", "good", "well"), ordered_result = TRUE)
#' fit <- rcsl(grade ~ rx, trial, sites = ~hospital)
#' summary(fit)
#' predict(fit, data.frame(rx = 0:1))
#'
#' coef(rcsl(grade ~ rx, trial, sites = ~hospital, family = multinomial()))
#' @export
proportional_odds <- function(link = c("logit", "probit", "cloglog")) {
  # As in binomial(), the link's name needs no quotes.
  written <- deparse1(substitute(link))
  if (written %in% names(cumulative_links)) link <- written
  link <- check_choice(link, "link", names(cumulative_links))
  loss <- list(family = "proportional_odds", link = link, parameters = 0)
  new_loss_family("proportional_odds", stats::make.link(link), loss)
}

proportional_odds_model <- function(loss) {
  categorical_model(
    loss, "`proportional_odds()`", "vrmom_ordinal",
    name = name_thresholds,
    # The thresholds stand for the intercept, whether or not it is written.
    terms = function(terms) structure(terms, intercept = 1L),
    sort_text = function(levels) {
      abort("response", "The response is text, which has no order: ",
            enumerate(clip_text(sort(levels), 40)), ".",
            hint = "Give the order, as in `factor(grade, levels = c(...))`.")
    },
    finish = function(fit, state, problem, plan) {
      fit <- with_categories(fit, problem)
      if (plan$site_intercepts) {
        fit <- with_site_intercepts(fit, state, problem, plan)
      }
      fit
    }
  )
}

name_thresholds <- function(declared, columns, levels) {
  slope <- declared$role == "slope"
  thresholds <- paste0(levels[-length(levels)], "|", levels[-1])
  c(utils::tail(thresholds, sum(!slope)), columns[declared$column[slope]])
}

# nolint start: object_name_linter, object_length_linter.

# Each threshold less the linear predictor.
#' @export
links_of.vrmom_ordinal <- function(fit, x, offset) {
  slope <- fit$parameters$role == "slope"
  count <- length(fit$levels) - 1
  # With site intercepts, the first threshold is no parameter.
  lapply(seq_len(count) - count + sum(!slope), function(own) {
    derivative <- matrix(0, nrow(x), length(slope))
    derivative[, slope] <- -x[, fit$parameters$column[slope]]
    derivative[, own] <- 1
    list(x = derivative, offset = -offset, intercept = 1, sign = -1)
  })
}

#' @export
chances_of.vrmom_ordinal <- function(fit, links) {
  link <- cumulative_links[[fit$family$link]]
  ends <- matrix(0, nrow(links), 1)
  tail_of <- function(...) replace(links, seq_along(links), link$p(links, ...))
  below <- cbind(ends, tail_of(), ends + 1)
  above <- cbind(ends + 1, tail_of(lower.tail = FALSE), ends)
  last <- ncol(below)
  # The smaller tail keeps its digits.
  value <- ifelse(below[, -1, drop = FALSE] < 0.5,
                  below[, -1, drop = FALSE] - below[, -last, drop = FALSE],
                  above[, -last, drop = FALSE] - above[, -1, drop = FALSE])
  density <- ifelse(is.infinite(links), 0, link$d(links))
  list(value = value, slope = function(k) {
    density * rep((seq_len(ncol(links)) == k) - (seq_len(ncol(links)) == k - 1),
                  each = nrow(links))
  })
}

#' @export
print_model_parts.vrmom_ordinal <- function(fit, digits) {
  slopes <- fit$parameters$role == "slope" & !is.na(fit$coefficients)
  if (fit$family$link == "logit" && any(slopes)) {
    cat("Common odds ratios, for a higher category:\n")
    print(ratio_table(fit, "Odds ratio", slopes), digits = digits)
    cat("\n")
  }
}

# nolint end

cumulative_links <- list(
  logit = list(p = function(...) stats::plogis(...),
               d = function(x) stats::dlogis(x)),
  probit = list(p = function(...) stats::pnorm(...),
                d = function(x) stats::dnorm(x)),
  cloglog = list(p = function(x, ...) stats::pexp(exp(x), ...),
                 d = function(x) exp(x - exp(x)))
)
