#' Attacks: simulated liars
#'
#' An attack turns some sites into liars, to show what a method withstands. Pass
#' it as `attack` to [rcsl()], [vrmom()], [mom()] or [byzantine_gd()]. It
#' changes what the liars send on its way to the master; the estimator never
#' learns who they are.
#'
#' @details
#' A message is a site's mean gradient, or its mean for [vrmom()] and [mom()].
#' The first four attacks are those of Tu, Liu, Mao and Chen (2021).
#'
#' | attack | each liar sends |
#' |---|---|
#' | `attack_gaussian()` | normal noise, drawn afresh each round |
#' | `attack_omniscient()` | its own message times `-size` |
#' | `attack_bit_flip()` | its own message, with some coordinates negated |
#' | `attack_label_flip()` | the message of its rows with `1 - y` for `y` |
#' | `attack_sign_flip()` | its own message, negated |
#' | `attack_shift()` | its own message plus `size * direction` honest SDs |
#' | `attack_alie()` | the honest mean plus `z` honest SDs |
#' | `attack_ipm()` | the honest mean times `-epsilon` |
#' | `attack_huddle()` | no noise, and one coefficient `size` SDs off |
#' | `attack_mimic()` | a copy of one honest message |
#' | `attack_silent()` | nothing |
#' | `attack_curvature()` | its own message, and its Hessian times `size` |
#' | `attack_row_count()` | its own message, and a false count of rows |
#'
#' The honest mean and SD are taken across the honest sites' messages,
#' coordinate by coordinate. ALIE stands for "a little is enough", and IPM for
#' "inner product manipulation". `attack_label_flip()` needs sites in memory and
#' a response between 0 and 1. `attack_huddle()` sits at the edge of the honest
#' sites and never contradicts itself; `vignette("intervals")` shows what it
#' does to a plain interval. A row count that differs from the rows that the
#' master counted makes its site malformed.
#'
#' @param fraction Share of the sites other than the master that lie, rounded
#'   down to whole sites. The liars are the last sites. It is 0.1 if neither
#'   `fraction` nor `liars` is given.
#' @param liars The liars' labels, in place of `fraction`. A master that is
#'   trusted is never one; see `master` in [rcsl()].
#' @param sd Standard deviation of the noise.
#' @param size,epsilon Size of the lie, as in the table below.
#' @param coordinates Positions of the coordinates to negate. Those past the end
#'   of the message are ignored.
#' @param direction Multiplier of the shift in each coordinate of the message,
#'   recycled: `1` moves all alike, and `c(1, -1)` alternates in sign.
#' @param z Size of the lie. By default, with `f` liars among `n` sites, it is
#'   `qnorm((n - f - k) / (n - f))` for `k = floor(n / 2) + 1 - f`, so that the
#'   liars and the honest sites beyond them form a majority.
#' @param coefficient The position of the coefficient to move.
#' @param copy Which honest site to copy, by its position among them.
#' @param rows The count of rows that each liar claims.
#' @return An object of class `vrmom_attack`.
#' @inherit theory references
#' @seealso [attack_custom()] to write your own, and [compare_methods()].
#' @examples
#' set.seed(1)
#' sim <- simulate_sites("linear", sites = 21, rows = 200, p = 3)
#' fit <- rcsl(y ~ . - 1, sim, attack = attack_gaussian(fraction = 0.15))
#' rbind(truth = sim$truth, fit = coef(fit))
#' subset(site_report(fit), status != "used")
#'
#' attack_shift(liars = c(4, 9), size = 3, direction = c(1, -1))
#' @name attacks
NULL

# `messages`, `reports` and `response` rewrite what their names say; an attack
# leaves NULL those that it does not touch.
new_attack <- function(label, fraction, liars, messages = NULL, reports = NULL,
                       response = NULL, silent = FALSE) {
  if (is.null(liars)) {
    fraction <- check_number(fraction %||% 0.1, "fraction", min = 0, max = 1)
  } else if (!is.null(fraction)) {
    abort("argument", "Give `fraction` or `liars`, not both.")
  } else if (!is.atomic(liars) || is.logical(liars) || anyNA(liars)) {
    abort("argument", "`liars` must be a vector of site labels, with no NA.")
  }
  structure(
    list(
      label = label, fraction = fraction, liars = unique(liars),
      messages = messages, reports = reports, response = response,
      silent = silent
    ),
    class = "vrmom_attack"
  )
}

# Settles who lies, once the sites are known. `master` is an index.
plan_attack <- function(attack, labels, master, trusted = TRUE) {
  check_class(attack, "attack", "vrmom_attack", "attack_gaussian(0.1)")
  liars <- if (is.null(attack$liars)) {
    others <- seq_along(labels)[-master]
    utils::tail(others, count_liars(attack$fraction, length(others)))
  } else {
    liars_by_label(attack$liars, labels, if (trusted) master)
  }
  if (length(liars) == 0) {
    return(list(liars = integer(), silent = FALSE))
  }
  c(list(liars = liars), attack[c("messages", "reports", "response", "silent")])
}

count_liars <- function(fraction, others) {
  # 0.29 * 100 is just under 29 in floating point.
  count <- floor(fraction * others + 1e-9)
  if (count == 0 && fraction > 0) {
    warn(
      "no_liars", "No site lies: `fraction` = ", fraction, " of the ",
      others, " sites other than the master is less than one.",
      hint = "Raise `fraction`, or name the `liars`."
    )
  }
  count
}

liars_by_label <- function(liars, labels, master) {
  found <- match(as.character(liars), labels)
  if (is.numeric(liars)) {
    # The label of site 100000 is not as.character(1e5).
    plain <- format(liars, scientific = FALSE, trim = TRUE)
    found[is.na(found)] <- match(plain, labels)[is.na(found)]
  }
  if (anyNA(found)) {
    abort(
      "argument", "`liars` names sites that do not exist: ",
      enumerate(liars[is.na(found)]), ".",
      hint = paste0("The sites are ", enumerate(labels), ".")
    )
  }
  if (any(master %in% found)) {
    abort(
      "argument", "`liars` names the master, \"", labels[master],
      "\", which is trusted.",
      hint = "Choose other `liars`, or another `master`."
    )
  }
  sort(found)
}

#' @export
print.vrmom_attack <- function(x, ...) {
  liars <- if (is.null(x$liars)) {
    paste0(signif(100 * x$fraction, 3), "% of the sites other than the master")
  } else if (length(x$liars) == 0) {
    "none"
  } else {
    enumerate(x$liars)
  }
  cat("Attack: ", x$label, "\nLiars: ", liars, "\n", sep = "")
  invisible(x)
}
