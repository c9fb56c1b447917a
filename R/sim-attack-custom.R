#' Write your own attack
#'
#' The liars send whatever your functions return. A result of the wrong shape or
#' type, or one that is not finite, makes those liars "malformed" in
#' [site_report()], as it would a real site.
#'
#' @param fun A function `fun(honest, own, round)`, called each round. `honest`
#'   holds the honest sites' messages (mean gradients, or means), a row for each
#'   site, and `own` what the liars would have sent. It returns a matrix shaped
#'   like `own`. `NULL` leaves the messages alone.
#' @inheritParams attacks
#' @param reports A function `reports(report, round)`, called for each liar each
#'   round, that returns `report` altered. `report` is a list of what a site
#'   tells the master beside its message: `rows`, its count of rows, and the
#'   square matrices `curvature` (the Hessian of its loss) and `spread` (the
#'   middle of its sandwich). The matrices are `NULL` in rounds that do not ask
#'   for them.
#' @return An object of class `vrmom_attack`.
#' @seealso The ready-made [attacks].
#' @examples
#' set.seed(1)
#' sim <- simulate_sites("linear", sites = 21, rows = 200, p = 3)
#'
#' # Claim ten times the rows, and start lying in the second round.
#' late <- attack_custom(
#'   function(honest, own, round) if (round < 2) own else own + 5,
#'   liars = c(4, 9),
#'   reports = function(report, round) {
#'     report$rows <- 10 * report$rows
#'     report
#'   }
#' )
#' fit <- rcsl(y ~ . - 1, sim, attack = late)
#' subset(site_report(fit), status != "used")
#' @export
attack_custom <- function(fun = NULL, fraction = NULL, liars = NULL,
                          reports = NULL) {
  if (is.null(fun) && is.null(reports)) {
    abort("argument", "Give `fun`, `reports` or both.")
  }
  check_callback(fun, "fun", c("honest", "own", "round"))
  check_callback(reports, "reports", c("report", "round"))
  new_attack("custom", fraction, liars, messages = fun, reports = reports)
}

check_callback <- function(value, name, arguments) {
  if (is.null(value)) {
    return(invisible())
  }
  check_function(value, name)
  taken <- names(formals(value))
  if (!"..." %in% taken && length(taken) < length(arguments)) {
    abort(
      "argument", "`", name, "` must take the arguments ",
      enumerate(arguments, "`"), "."
    )
  }
}
