#' Sites on a cluster
#'
#' Sites whose rows are loaded and kept by \pkg{mirai} daemons, on this machine
#' or on others. Only parameters and messages travel, and all daemons work at
#' once. Pass the result to [rcsl()] as `data`, or to [vrmom()] or [mom()] as
#' `x`.
#'
#' Start a pool with [mirai::daemons()], which also sets up SSH, Slurm and TLS,
#' and stop it when you are done. vrmom must be installed wherever a daemon
#' runs. The daemons that are connected when a fit starts each load a share of
#' the sites, and let go of it when the fit ends. A file that one daemon cannot
#' find is offered to the others. A daemon keeps 128 MB of rows in memory, and
#' the rest under its own [tempdir()], from where it loads one site at a time.
#' A daemon that is killed leaves those files behind.
#'
#' To choose each site's daemon yourself, give every daemon a compute profile of
#' its own, and name the elements of `sites` by profile.
#'
#' @section Failures:
#' If a daemon of a pool dies, the others take over its sites, and the fit is
#' the same but for a note. A site is `"silent"` for the rest of the fit if no
#' other daemon can load the same rows, or if three daemons have died with it.
#' So are the sites of a daemon that misses the timeout, or that dies in a
#' profile of its own. A late answer is ignored. The fit goes on unless that
#' loses the master, or half of the sites.
#'
#' **This back end is for faulty machines, not hostile ones.** mirai
#' unserializes whatever a daemon sends, which a hostile daemon can use to run
#' code at the master. Between parties that do not trust one another, use
#' [sites_folder()].
#'
#' @inheritSection sites_files Agreeing on the model
#' @param sites,paths Two names for the sites, which are one of these:
#'   * Paths of files, as for [sites_files()].
#'   * A list of such paths and of functions without arguments that return a
#'     data frame. Its names, if it has any, label the sites.
#'   * A [sites_db()] whose `con` is a function, or a list of functions. Each
#'     daemon then opens its own connection, and fetches its own sites.
#'   * A list named by compute profile, with each daemon's paths or functions.
#'     It is taken so if any of those profiles has been started. A site is then
#'     labelled by its name in the element, or else by its file name or, for a
#'     function, by the profile.
#'
#'   Paths and functions resolve on the daemon, which does not see your global
#'   variables.
#' @param timeout Seconds that a daemon has for each request, of which loading
#'   its sites is one. A daemon that is busy for that long at the start is given
#'   no share.
#' @param ... How to read the rows: `na`, `text`, `sep`, `dec`, `encoding`,
#'   `date_format` and `sheet`, as in [sites_files()]. What a function returns
#'   is read as an RDS file would be.
#' @param .compute The compute profile of the pool, if it is not the default.
#' @return A sites object. No daemon is asked until it is used in a fit.
#' @examplesIf requireNamespace("mirai", quietly = TRUE)
#' paths <- file.path(tempdir(), paste0("region", 1:4, ".rds"))
#' invisible(Map(saveRDS, split(quakes, rep(1:4, 250)), paths))
#'
#' mirai::daemons(2)
#' coef(rcsl(stations ~ mag, sites_mirai(paths)))
#' mirai::daemons(0)
#' unlink(paths)
#' @export
sites_mirai <- function(sites = paths, timeout = 60, ..., paths = NULL,
                        .compute = NULL) {
  check_number(timeout, "timeout", 0, 1e6, open = "min")
  if (!is.null(.compute) && !is_one_name(.compute)) {
    abort("argument", "`.compute` must be the name of one compute profile.")
  }
  fields <- if (inherits(sites, "vrmom_sites_db")) {
    database_fields(sites, list(...))
  } else {
    c(source_fields(sites),
      list(options = read_options_of("sites_mirai", list(...))))
  }
  structure(c(fields, list(timeout = timeout, compute = .compute)),
            class = c("vrmom_sites_mirai", "vrmom_sites"))
}

# `pooled` holds the labels in a pool, and `labels` and `profile` are for
# daemons with their own profiles. A named list can suit both.
source_fields <- function(sites) {
  if (is_paths(sites)) {
    return(list(pooled = check_labels(file_labels(sites), "paths"),
                sources = as.list(absolute_paths(unname(sites)))))
  }
  if (!is.list(sites) || is.object(sites)) sites <- list()
  if (length(sites) && all(nzchar(names(sites) %||% ""))) {
    return(profile_fields(sites))
  }
  if (!any(vapply(sites, is.function, NA))) {
    abort("argument", "`sites` must be a vector of paths, a list of ",
          "functions, a `sites_db()`, or a list named by compute profile.")
  }
  sources <- daemon_sources(sites, "site", "sites")
  list(pooled = check_labels(names(sources), "sites"),
       sources = unname(sources))
}

profile_fields <- function(sites) {
  profiles <- check_labels(names(sites), "sites")
  sources <- Map(daemon_sources, sites, profiles, paste0("sites$", profiles))
  profile <- rep(profiles, lengths(sources))
  labels <- unlist(lapply(sources, names), use.names = FALSE)
  # Machines often keep their rows under the same file name.
  twice <- labels %in% labels[duplicated(labels)]
  labels[twice] <- paste0(profile[twice], "/", labels[twice])
  list(
    labels = check_labels(labels, "sites"), profile = profile,
    pooled = if (all(lengths(sources) == 1)) profiles,
    sources = unlist(unname(sources), recursive = FALSE, use.names = FALSE)
  )
}

database_fields <- function(sites, settings) {
  if (!all(vapply(sites$sources, function(x) is.function(x$con), NA))) {
    abort("argument", "A connection cannot be sent to a daemon.",
          hint = "Give `sites_db()` a function that opens one.")
  }
  if (length(settings)) {
    abort("argument", "Give the options for reading to `sites_db()`.")
  }
  list(pooled = sites$labels, sources = sites$sources,
       site_column = sites$site_column, options = sites$options)
}

# Paths and functions, as a list named by label.
daemon_sources <- function(sources, stem, argument) {
  sources <- if (is.function(sources)) list(sources) else as.list(sources)
  paths <- vapply(sources, function(source) {
    is.character(source) && length(source) == 1 && !is.na(source)
  }, NA)
  if (length(sources) == 0 || !all(paths | vapply(sources, is.function, NA))) {
    abort("argument", "`", argument, "` must hold paths, or functions ",
          "that return a data frame.")
  }
  fallback <- paste0(stem, if (length(sources) > 1) seq_along(sources))
  fallback[paths] <- file_labels(as.character(sources[paths]))
  stats::setNames(sources, names_or(sources, fallback))
}

uses_pool <- function(sites) {
  if (is.null(sites[["profile"]])) {
    return(TRUE)
  }
  started <- function(profile) mirai::daemons_set(.compute = profile)
  !is.null(sites$pooled) && requireNamespace("mirai", quietly = TRUE) &&
    started(sites$compute) && !any(vapply(sites$profile, started, NA))
}

#' @export
print.vrmom_sites_mirai <- function(x, ...) {
  if (!is.null(x$site_column)) {
    cat("Sites by `", x$site_column, "` in ",
        table_title(x$sources[[1]]$table), ", on a pool of daemons\n", sep = "")
  } else if (uses_pool(x)) {
    cat("Sites on a pool of daemons: ", enumerate(x$pooled), "\n", sep = "")
  } else {
    for (profile in unique(x$profile)) {
      cat("Sites on daemon \"", profile, "\": ",
          enumerate(x$labels[x$profile == profile]), "\n", sep = "")
    }
  }
  invisible(x)
}

#' @export
open_sites.vrmom_sites_mirai <- function(sites) { # nolint: object_name_linter.
  check_installed("mirai", "for sites on a cluster")
  link <- if (uses_pool(sites)) open_pool(sites) else open_profiles(sites)
  paths <- vapply(sites$sources, is.character, NA)
  if (!is.list(sites$sources[[1]])) {
    link$files <- replace(link$labels, paths,
                          as.character(sites$sources[paths]))
  }
  c(link, list(site_column = sites$site_column,
               may_hold_password = !all(paths)))
}

new_fit_id <- function() basename(tempfile(paste0(Sys.getpid(), "-")))

daemon_error <- function(reply) {
  clip_text(hide_passwords(paste(as.character(reply), collapse = " ")))
}
