# Installs what a script needs: Debian's built packages where it may, and
# otherwise CRAN's sources, into a library that this user can write to.

# The packages in these fields of DESCRIPTION, as least versions by name.
declared_packages <- function(fields) {
  text <- stats::na.omit(c(read.dcf("DESCRIPTION", fields)))
  entries <- trimws(unlist(strsplit(text, ",")))
  versions <- ifelse(
    grepl(">=", entries, fixed = TRUE),
    sub(".*>=\\s*([0-9.-]+).*", "\\1", entries), "0.0"
  )
  names(versions) <- sub("\\s*\\(.*", "", entries)
  versions[names(versions) != "R"]
}

hard_dependencies <- function() {
  declared_packages(c("Depends", "Imports", "LinkingTo"))
}

any_version <- function(packages) {
  stats::setNames(rep("0.0", length(packages)), packages)
}

missing_packages <- function(wanted) {
  present <- vapply(seq_along(wanted), function(i) {
    name <- names(wanted)[i]
    nzchar(system.file(package = name)) &&
      utils::packageVersion(name) >= wanted[[i]]
  }, logical(1))
  unique(names(wanted)[!present])
}

can_use_apt <- function() {
  Sys.info()[["effective_user"]] == "root" && nzchar(Sys.which("apt-get"))
}

# Installs those of `packages` that the distribution has.
apt_install <- function(packages) {
  system2("apt-get", c("update", "-qq"))
  policy <- system2("apt-cache", c("policy", packages), stdout = TRUE,
                    env = "LC_ALL=C")
  candidates <- grep("^ +Candidate: [^(]", policy)
  packages <- intersect(packages, sub(":$", "", policy[candidates - 2]))
  if (length(packages)) {
    message("Installing with apt: ", toString(packages))
    system2(
      "apt-get",
      c("install", "-y", "-qq", "--no-install-recommends",
        "-o", "DPkg::Lock::Timeout=600", packages),
      env = "DEBIAN_FRONTEND=noninteractive", stdout = FALSE
    )
  }
}

# Puts a library first, for this process and those that it starts.
use_library <- function(path) {
  .libPaths(c(path, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}

writable_library <- function() {
  personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]]
  choices <- c(.libPaths()[1], personal, file.path(tempdir(), "packages"))
  for (path in path.expand(setdiff(choices, "NULL"))) {
    dir.create(path, recursive = TRUE, showWarnings = FALSE)
    if (file.access(path, 2) == 0) {
      return(path)
    }
  }
  stop("No R library is writable. Set R_LIBS_USER to a folder that is.")
}

# Debian's builds suit only Debian's own R.
debian_install <- function(packages) {
  if (length(packages) && can_use_apt() && R.home() == "/usr/lib/R") {
    apt_install(paste0("r-cran-", tolower(packages)))
  }
}

# These take many minutes to compile, or need a system library. They are used
# where they come built, and otherwise their tests skip.
never_compiled <- c("broom.helpers", "duckdb", "gtsummary", "RMariaDB")

choose_cran <- function() {
  if (any(getOption("repos") == "@CRAN@")) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
}

cran_install <- function(packages) {
  choose_cran()
  needed <- tools::package_dependencies(packages, utils::available.packages())
  debian_install(missing_packages(any_version(unique(unlist(needed)))))
  target <- writable_library()
  use_library(target)
  message("Installing from CRAN into ", target, ": ", toString(packages))
  options(timeout = max(600, getOption("timeout")))
  utils::install.packages(packages, target, Ncpus = cores(), quiet = TRUE)
}

ensure_packages <- function(required, optional = character()) {
  wanted <- c(required, optional)
  debian_install(missing_packages(wanted))
  left <- setdiff(missing_packages(wanted),
                  if (.Platform$pkgType == "source") never_compiled)
  if (length(left)) cran_install(left)
  if (length(missing_packages(required))) {
    stop(
      "Could not install ", toString(missing_packages(required)),
      ". Run install.packages() on it to see why.", call. = FALSE
    )
  }
  if (length(missing_packages(optional))) {
    message(
      "These optional packages are not at hand for R ", getRversion(),
      ", so what needs them is skipped: ",
      toString(missing_packages(optional))
    )
  }
}

# Each program is in the Debian package of the same name.
ensure_programs <- function(programs, required = TRUE) {
  absent <- function() programs[!nzchar(Sys.which(programs))]
  if (length(absent()) && can_use_apt()) apt_install(absent())
  if (required && length(absent())) {
    stop("Install ", toString(absent()), ", then run this again.",
         call. = FALSE)
  }
  invisible(!length(absent()))
}

# The server, which the tests start and stop themselves, and what RPostgres is
# built against.
ensure_postgres <- function() {
  source("tests/testthat/helper-postgres.R", local = TRUE)
  if (can_use_apt() && !nzchar(system.file(package = "RPostgres"))) {
    apt_install("libpq-dev")
  }
  if (can_use_apt() && is.na(postgres_programs())) {
    # Debian would otherwise make a lasting database, and start it.
    setting <- "/etc/postgresql-common/createcluster.d/vrmom.conf"
    dir.create(dirname(setting), showWarnings = FALSE, recursive = TRUE)
    writeLines("create_main_cluster = false", setting)
    on.exit(unlink(setting))
    apt_install("postgresql")
  }
  if (is.na(postgres_programs())) {
    message("PostgreSQL's server cannot be had here, so its tests are skipped.")
  }
}

# The server alone, which Debian's package neither sets up nor starts.
ensure_mariadb <- function() {
  source("tests/testthat/helper-mariadb.R", local = TRUE)
  if (can_use_apt() && is.na(mariadb_program())) {
    apt_install(c("mariadb-server-core", "mariadb-client-core"))
  }
}

ensure_test_packages <- function(also = character()) {
  ensure_postgres()
  suggested <- declared_packages("Suggests")
  needed <- names(suggested) %in% c("testthat", "withr")
  ensure_packages(
    c(hard_dependencies(), suggested[needed], any_version(also)),
    suggested[!needed]
  )
  if (nzchar(system.file(package = "RMariaDB"))) ensure_mariadb()
}
