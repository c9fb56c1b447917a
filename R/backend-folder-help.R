#' What leaves a site through a folder
#'
#' The disclosure limits of [serve_site()], and what they do not prevent. Below,
#' "few" means at least one patient and fewer than `min_category`, which is 3 by
#' default. With `cluster`, the limits count clusters and not rows. A row of
#' counts, as in `cbind(events, others)`, is one patient to them, so a site
#' that holds only a table of counts should give a row for each patient.
#'
#' @section The fields of a model's replies:
#' | field | what could be solved for | what the site does |
#' |---|---|---|
#' | levels | a rare category | declines |
#' | gradient, means | a category, or a combination of columns | declines |
#' | Hessian | the fitted risk of a cell of two columns | blurs it |
#' | spread | the outcome of a cell of two columns | replaces it |
#' | variances | a wild value, or a rare dose | declines |
#' | higher moments | a rare dose, or the greatest value | rounds them |
#' | extreme values | one patient's value | withholds it |
#' | median residual | one patient's residual | rounds it to 2% |
#' | constants | the counts, from their factorials | rounds to 0.01 |
#'
#' The *spread* is the middle of the sandwich: the sum of the outer products of
#' the rows' gradients. In the files and the log, the Hessian is called
#' `curvature`. A *dose* is any measurement that is zero for most patients. A
#' reply also has the loss, a few sums of weights and squares, counts of missing
#' values and of repeated rows, and at first the site's own coefficients. For a
#' mixed model it has the marginal log likelihood with its gradient and Hessian,
#' and the predicted random effects. These are sums over all the site's
#' patients.
#'
#' The third and fourth moments are rounded to a factor of 2 at every site. A
#' least or greatest value leaves only if `min_category` patients share it, or
#' if it is a far-off code for a missing value, such as 999.
#'
#' @section When a site sends coarse sums:
#' The Hessian and the spread have a sum for every pair of columns. A site sends
#' them coarsely in three cases: few patients are in a cell of two categorical
#' variables, the outcome among them; few patients hold over half of a
#' variable's sum of squares; or the site, a category or a dosed group is so
#' small that the matrices have more entries than it has measurements.
#'
#' In place of its spread the site then sends a multiple of its Hessian, which
#' is what the spread would be if the model's variance were right. Unless the
#' model is linear, it also adds a secret error of up to 3% to each entry of the
#' Hessian, in the fit and in its checks. The gradient stays exact, so the
#' estimate is unaffected. Sandwich standard errors usually move by a few
#' percent, but can move by over a tenth in a study of a few hundred rows. The
#' master gets a warning of class `vrmom_warning_coarse`.
#'
#' @section When a site declines:
#' * The model has more parameters than `max_parameter_share` of its patients.
#' * A category, a cell of an interaction, or any linear combination of the
#'   columns and the outcome sets few patients apart. One or two events do.
#' * Few patients hold over 99% of a variable's sum of squares.
#' * The patients who have a dose at all are no more than its moments.
#' * The model is not linear, and the gradients of three trips would be enough
#'   equations to solve for the measurements. For one measured covariate, that
#'   is a site of up to 13 patients.
#' * The model names a column that is not among `columns`.
#'
#' The reason names the variables, so it tells the master that some count is
#' small, but not which or how small. Sites that decline for their few events
#' leave the fit while those with none stay, which can bias it. The master then
#' gets a warning of class `vrmom_warning_declined`.
#'
#' @section Several replies:
#' A site compares each new model or summary with all that it has answered in
#' its `log`. If some combination of their columns would set few patients apart,
#' it leaves out rows. If the earlier reply lacked those patients, it leaves
#' them out again. Otherwise it leaves out several more, drawn at random, so
#' that the difference rests on enough patients. It declines if that would take
#' over a quarter of its rows. The master gets a warning of class
#' `vrmom_warning_left_out`.
#'
#' The moments for [poly()] and [scale()] leave out incomplete rows if those are
#' few. The basis then differs slightly from that of the pooled rows, and the
#' fitted values do not. [site_table()] and [site_survival()] merge or withhold
#' small cells, as their own pages describe.
#'
#' @section What a master can still do:
#' The limits stop a row from being read off, or solved for, from the replies of
#' an ordinary study. They do not stop a master who sets out to find one.
#'
#' * **Search.** Sums are sent to 17 digits. If ages are whole numbers and a
#'   category has only three or four patients, trying every combination finds
#'   their ages, though not whose they are. A larger `min_category` makes the
#'   search harder.
#' * **Ask for more.** A master can send coefficients or weights under which one
#'   patient outweighs the rest, or ask for many more than three trips, as a
#'   penalty or a small `tol` also does. `review` shows each request.
#' * **Go round the log.** It can use a new folder, delete a log that it can
#'   write to, or compare replies from before and after the rows were corrected.
#' * **Learn from a refusal.** Many models with different cut points show where
#'   the extremes lie.
#' * **Read what a group shares.** If all five patients of a category died, that
#'   shows. So do small counts in a table of two columns of a linear model, the
#'   rough size of a wild value, and roughly the rows that hold a code like 999.
#'
#' For `min_category` above 3, the search for combinations of columns is greedy,
#' and can miss one that sets three or more patients apart.
#'
#' @section Other software:
#' DataSHIELD's published controls include a least count of 3 in a cell
#' (`nfilter.tab`) and in a subset (`nfilter.subset`), and at most 0.33
#' parameters for each row (`nfilter.glm`). The defaults here are the same. Its
#' list has no setting for the difference between two replies, or for a
#' combination of columns. In pda, the operator is shown each file and confirms
#' it, as with `review`, and numbers are rounded to 4 decimals by default. Its
#' `pda()` has no argument for a least count.
#'
#' @references
#' DataSHIELD, "Disclosure checks",
#' <https://wiki.datashield.org/en/statdev/disclosure-checks>.
#'
#' The help page of `pda()` in the package pda,
#' <https://CRAN.R-project.org/package=pda>.
#' @name vrmom-disclosure
NULL
