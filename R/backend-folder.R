#' Sites at other institutions, through a folder
#'
#' The master's end of a fit among institutions that keep their rows and do not
#' trust one another. They exchange small JSON files through a shared or
#' hand-carried folder, and each of the others runs [serve_site()]. Pass the
#' result to [rcsl()] as `data`, or to [vrmom()] or [mom()] as `x`.
#'
#' [site_report()] names a site whose disclosure limits refused the model
#' (`"declined"`), that wrote something invalid (`"malformed"`), or that missed
#' the timeout (`"silent"`). Such a site is out for the rest of the fit. The
#' reason of a site that declined says which change would bring it back; see
#' [vrmom-disclosure]. `vignette("operator")` is a page to send to each site,
#' and shows how to carry the files with a sync client.
#'
#' @section Trips:
#' A trip is one exchange of files with the sites, and `$trips` counts them. In
#' the first, [rcsl()] agrees on the model, gathers the findings and takes a
#' step. It stops once another trip could move no coefficient by 0.05 standard
#' errors, which is usually after two or three. Standard errors are measured
#' before the last step, and so can be several percent from those in memory.
#' To go further, give `tol` in [rcsl_control()].
#'
#' What the sites cannot settle alone takes a trip more: [poly()], [scale()], or
#' a column whose type, spelling or unit differs between them. [huber()],
#' `start`, a `penalty` and the other methods take one for each of their rounds.
#'
#' @section Stopping and resuming:
#' Either end can be stopped or killed at any time. Making the same call again,
#' days later or on another computer, goes on from the open request and gives
#' the same answer. An error, or a wrong call in between, loses nothing. A site
#' whose rows have changed meanwhile stops; use `resume = "never"` then.
#'
#' With `wait = FALSE`, a fit writes its next request and stops with an error of
#' class `vrmom_error_waiting`. Its `sites` are those yet to answer, and its
#' `carry` has the folder to take `to` each and the one to bring back `from` it.
#' To go on without sites that will not answer, call once with `wait = TRUE` and
#' `timeout = 0`. A fit stops in the same way whenever the timeout would lose
#' it half of its sites. A file that is incomplete, misplaced or forged is not
#' held against its site: the master waits for the true one.
#'
#' @section Several models:
#' Models, tables and curves can share a folder. Make each call in turn,
#' catching the error; one trip then carries them all. One that ends before the
#' others is repeated from its record, with a message. To abandon a fit, delete
#' its request from each `to-<site>`.
#'
#' A site does not let two replies differ by one or two patients, as they would
#' if only one model has a column with a missing value. It leaves out a few
#' patients instead, and you get a warning. It leaves out the fewest if the
#' calls are sent together, or the model with the most columns goes first.
#'
#' @section Signatures:
#' Without keys, anyone who can write to the folder can answer as any site, and
#' so make a majority; [summary()] then says that the fit is unsigned. With keys
#' from [site_key()], each request and reply has an Ed25519 signature that binds
#' it to its fit, its request and its site. A file that fails is ignored, with a
#' warning of class `vrmom_warning_forged`. The fit's `$signed` says whether the
#' requests, and each site's replies, were signed.
#'
#' @section The folder:
#' | path | holds | written by | read by |
#' |---|---|---|---|
#' | `to-<site>/` | the open requests; notices of fits' ends | master | site |
#' | `from-<site>/` | every reply that the site has sent | site | master |
#' | `log-<site>/` | the site's log; it need not be shared | site | site |
#' | `master-record/` | what each fit resumes from | master | master |
#'
#' The format is version 3, and every site needs a release that knows it. A fit
#' that began in version 1 or 2 goes on in it, except that one in version 1
#' starts again if it is given keys.
#'
#' Each file states its format version, holds numbers to full double precision,
#' and appears whole or not at all. Neither end unserializes anything. A file is
#' refused if it is a link, is over 16 MB, nests more than 10 deep, or has over
#' 600,000 values or 50,000 arrays and fields. That allows 500 parameters
#' in a fit without a penalty. A name or a level can have 1,000 bytes.
#'
#' @section What a formula can hold:
#' A site runs no code from the master but a formula, with its `weights`,
#' `offset`, `subset` and `cluster`, made of columns, constants, and these:
#'
#' * Arithmetic, comparison and logic, `%in%`, and the formula operators.
#' * `abs`, `ceiling`, `cos`, `exp`, `expm1`, `floor`, `ifelse`, `is.na`, `log`,
#'   `log10`, `log1p`, `log2`, `pmax`, `pmin`, `round`, `sign`, `sin`, `sqrt`,
#'   `I` and `offset`.
#' * `as.character`, `as.factor`, `as.integer`, `as.logical`, `as.numeric` and
#'   `haven::as_factor`.
#' * `cut`, `factor`, `ordered`, `relevel` and `scale`, with columns in the
#'   first argument only.
#' * `poly`, `bs` and `ns` likewise, and `cbind`; these not inside another call.
#' * For [cox()], `Surv`, and `strata` with one argument.
#' * `c`, `list` and `:`, to write constants.
#'
#' The limits are 1,000 terms, 1,000 values in a constant, degree 20, 50 knots
#' and calls nested 20 deep. `subset` must be a condition. Losses written in R,
#' such as [loss_custom()], cannot be sent.
#'
#' @inheritSection serve_site What is not protected
#' @param dir The folder. It is created if need be.
#' @param sites The names of the other sites: up to 64 ASCII letters and digits
#'   each, with `-`, `_` or `.` between them.
#' @param local The master's own rows: a data frame, a numeric vector or matrix,
#'   or the path of a file that [sites_files()] can read. The master is called
#'   `"master"`, unless this is a named list such as `list(york = rows)`. `NULL`
#'   is a master with no rows, such as a coordinating centre. It cannot use a
#'   method that trusts the master's rows.
#' @param timeout Seconds that the sites have for each request.
#' @param wait Whether to wait for replies. `FALSE` is for a folder that is
#'   carried by hand, and gives up on no site.
#' @param resume Whether the replies already on record are used again. By
#'   default those of an `"unfinished"` fit are. `"always"` also repeats a
#'   finished fit without asking the sites. `"never"` starts afresh, unless it
#'   did so before and that fit stopped to wait.
#' @param ... How to read `local`, as in [serve_site()].
#' @param key The path of the master's private key, from [site_key()].
#' @param keys The sites' public keys, named by site.
#' @param rows The sites' numbers of rows, named by site, where you know them. A
#'   size that is only claimed is capped if it is far above the others'. A
#'   declared one counts in full, and the site counts for no more. Where a
#'   row stands for many patients, declare the patients.
#' @return A sites object. Nothing is written until it is used in a fit.
#' @examplesIf requireNamespace("jsonlite", quietly = TRUE)
#' rows <- split(quakes, rep(c("york", "leeds", "hull", "bath"), 250))
#' dir <- tempfile()
#' sites <- sites_folder(dir, names(rows), wait = FALSE)
#'
#' # Here one process plays every part, in turn.
#' repeat {
#'   fit <- tryCatch(rcsl(stations ~ mag, sites, family = poisson),
#'                   vrmom_error_waiting = function(error) NULL)
#'   if (!is.null(fit)) break
#'   for (name in names(rows)) serve_site(dir, name, rows[[name]], wait = FALSE)
#' }
#' summary(fit)
#' unlink(dir, recursive = TRUE)
#' @export
sites_folder <- function(dir, sites, local = NULL, timeout = 3600, wait = TRUE,
                         resume = c("unfinished", "always", "never"), ...,
                         key = NULL, keys = NULL, rows = NULL) {
  if (missing(dir) || missing(sites)) {
    abort("argument", "`dir` and `sites` are both needed.")
  }
  dir <- check_folder(dir)
  sites <- check_site_names(sites, "sites")
  resume <- check_choice(resume, "resume", c("unfinished", "always", "never"))
  master <- if (!is.null(local)) "master"
  if (is.list(local) && !is.data.frame(local) && length(local) == 1) {
    master <- names_or(local, master)
    local <- local[[1]]
  }
  # Some file systems do not tell letter case apart.
  labels <- c(master, sites)
  twice <- labels[duplicated(tolower(labels))]
  if (length(twice)) {
    abort("argument", "More than one site is named ", enumerate(twice), ".",
          hint = "`sites` names each site once, and leaves out the master.")
  }
  if (is.null(master)) {
    read_options_of("sites_folder", list(...))
  } else {
    local <- own_rows(local, "local", "sites_folder", list(...))
  }
  structure(
    list(
      dir = dir, sites = sites, master = master, local = local,
      key = check_own_key(key, dir), keys = check_site_keys(keys, labels),
      rows = check_declared_rows(rows, labels),
      timeout = check_number(timeout, "timeout", 0, infinite = TRUE),
      wait = check_flag(wait, "wait"), resume = resume
    ),
    class = c("vrmom_sites_folder", "vrmom_sites")
  )
}

check_declared_rows <- function(rows, sites) {
  if (is.null(rows)) {
    return(NULL)
  }
  # A table of one dimension has its names too.
  counts <- stats::setNames(c(unlist(rows)), names(rows))
  if (!is.numeric(counts) || !all(is.finite(counts) & counts >= 1)) {
    abort("argument", "`rows` must be each site's number of rows, as in ",
          "`c(leeds = 1200)`.")
  }
  check_named_by_site(counts, "rows", sites)
  counts
}

# A data frame is as its owner made it, unless `settings` say how to read it.
own_rows <- function(data, name, caller, settings) {
  options <- read_options_of(caller, settings)
  is_path <- is.character(data) && length(data) == 1
  data <- if (is_path) read_site(data, options) else as_site_table(data)
  if (!is.data.frame(data)) {
    abort("argument", "`", name, "` must be a data frame, a numeric vector or ",
          "matrix, or the path of a file.")
  }
  if (!is_path && length(settings)) clean_table(data, options) else data
}

#' @export
print.vrmom_sites_folder <- function(x, ...) {
  cat("Sites through the folder \"", x$dir, "\": ", enumerate(x$sites), "\n",
      sep = "")
  if (is.null(x$local)) {
    cat("The master has no rows\n")
  } else {
    cat("Master: \"", x$master, "\", with ", nrow(x$local), " rows\n", sep = "")
  }
  invisible(x)
}
