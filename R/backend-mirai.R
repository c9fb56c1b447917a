#' Sites on a cluster
#'
#' Sites whose rows are loaded and kept by \pkg{mirai} daemons, on this machine
#' or on others. Only parameters and messages travel, and all daemons work at
#' once. Pass the result to [rcsl()] as `data`, or to [vrmom()] or [mom()] as
#' `x`.
#'
#' mirai cannot address one daemon among several, so each daemon needs its own
#' compute profile. Start them with [mirai::daemons()], which also sets up SSH,
#' Slurm and TLS, and stop them when you are done. vrmom must be installed
#' wherever a daemon runs. A daemon loads its sites when a fit starts and lets
#' go of them when it ends.
#'
#' If a daemon dies or misses the timeout, all its sites are `"silent"` for the
#' rest of the fit, and a late answer is ignored. The fit goes on unless that
#' loses the master, or half of the sites.
#'
#' **This back end is for faulty machines, not hostile ones.** mirai
#' unserializes whatever a daemon sends, which a hostile daemon can use to run
#' code at the master. Between parties that do not trust one another, use
#' [sites_folder()].
#'
#' @inheritSection sites_files Agreeing on the model
#' @param sites A list named by compute profile. Each element gives that
#'   daemon's sites: paths of files as for [sites_files()], a function without
#'   arguments that returns a data frame, or a list of both. Paths and functions
#'   resolve on the daemon. A site is labelled by its name in the element, or
#'   else by its file name or, for a function, by the profile.
#' @param timeout Seconds that a daemon has for each request. The first request
#'   includes loading its sites.
#' @param ... How to read the rows: `na`, `text`, `sep`, `dec`, `encoding`,
#'   `date_format` and `sheet`, as in [sites_files()]. What a function returns
#'   is read as an RDS file would be.
#' @return A sites object. No daemon is asked until it is used in a fit.
#' @examplesIf requireNamespace("mirai", quietly = TRUE)
#' paths <- file.path(tempdir(), paste0("region", 1:4, ".rds"))
#' invisible(Map(saveRDS, split(quakes, rep(1:4, 250)), paths))
#' mirai::daemons(1, .compute = "north")
#' mirai::daemons(1, .compute = "south")
#'
#' sites <- sites_mirai(list(north = paths[1:2], south = paths[3:4]))
#' coef(rcsl(stations ~ mag, sites))
#'
#' mirai::daemons(0, .compute = "north")
#' mirai::daemons(0, .compute = "south")
#' unlink(paths)
#' @export
sites_mirai <- function(sites, timeout = 60, ...) {
  profiles <- names(sites)
  if (!is.list(sites) || length(sites) == 0 || !all(nzchar(profiles %||% "")) ||
        anyDuplicated(profiles)) {
    abort("argument", "`sites` must be a list with a distinct name, the ",
          "compute profile, for each daemon.")
  }
  check_number(timeout, "timeout", 0, 1e6, open = "min")
  sources <- Map(daemon_sources, sites, profiles)
  profile <- rep(profiles, lengths(sources))
  labels <- unlist(lapply(sources, names), use.names = FALSE)
  # Machines often keep their rows under the same file name.
  twice <- labels %in% labels[duplicated(labels)]
  labels[twice] <- paste0(profile[twice], "/", labels[twice])
  structure(
    list(
      labels = check_labels(labels, "sites"), profile = profile,
      sources = unlist(unname(sources), recursive = FALSE, use.names = FALSE),
      timeout = timeout, options = read_options_of("sites_mirai", list(...))
    ),
    class = c("vrmom_sites_mirai", "vrmom_sites")
  )
}

# One daemon's sites, as a list named by label.
daemon_sources <- function(sources, profile) {
  sources <- if (is.function(sources)) list(sources) else as.list(sources)
  paths <- vapply(sources, function(source) {
    is.character(source) && length(source) == 1 && !is.na(source)
  }, NA)
  if (length(sources) == 0 || !all(paths | vapply(sources, is.function, NA))) {
    abort("argument", "`sites$", profile, "` must hold paths, or functions ",
          "that return a data frame.")
  }
  fallback <- paste0(profile, if (length(sources) > 1) seq_along(sources))
  fallback[paths] <- file_labels(as.character(sources[paths]))
  stats::setNames(sources, names_or(sources, fallback))
}

#' @export
print.vrmom_sites_mirai <- function(x, ...) {
  for (profile in unique(x$profile)) {
    cat("Sites on daemon \"", profile, "\": ",
        enumerate(x$labels[x$profile == profile]), "\n", sep = "")
  }
  invisible(x)
}
