# A throwaway PostgreSQL server on loopback, for the tests and for bench/db.R.

# NA if there is no server. Debian keeps its programs off the path.
postgres_programs <- function() {
  found <- c(Sys.which("initdb"),
             rev(Sys.glob("/usr/lib/postgresql/*/bin/initdb")))
  dirname(found[nzchar(found)][1])
}

# PostgreSQL refuses to run as root.
run_postgres <- function(server, program, ...) {
  command <- c(if (server$root) c("runuser", "-u", "nobody", "--"),
               file.path(server$programs, program), "-D", server$data, ...)
  log <- file.path(server$dir, "commands.log")
  previous <- setwd(server$dir)
  on.exit(setwd(previous))
  # The server hangs under the runtime that tools/sanitize.R preloads.
  suppressWarnings(system2(command[1], shQuote(command[-1]), log, log,
                           env = "LD_PRELOAD=")) == 0
}

# Returns the server, or a sentence that says why there is none.
start_postgres <- function() {
  if (is.na(postgres_programs()) || .Platform$OS.type != "unix") {
    return("PostgreSQL's server is not installed")
  }
  # Beside tempdir(), which no other user can enter.
  dir <- tempfile("vrmom-postgres-", dirname(tempdir()))
  server <- list(
    programs = postgres_programs(), dir = dir, data = file.path(dir, "data"),
    root = Sys.info()[["effective_user"]] == "root",
    password = basename(tempfile("secret"))
  )
  dir.create(dir, mode = "0700")
  writeLines(server$password, file.path(dir, "password"))
  if (server$root) system2("chown", c("-R", "nobody", shQuote(dir)))
  made <- run_postgres(server, "initdb", "--no-sync", "--username=vrmom",
                       "--pwfile=password", "--auth=scram-sha-256",
                       "--encoding=UTF8", "--locale=C")
  for (port in if (made) 20000 + (Sys.getpid() + 997 * 1:10) %% 10000) {
    settings <- paste("-h 127.0.0.1 -k '' -F -p", port)
    if (run_postgres(server, "pg_ctl", "-o", settings, "-l", "server.log", "-w",
                     "start")) {
      return(c(server, port = port))
    }
  }
  said <- readLines(file.path(dir, "commands.log"))
  unlink(dir, recursive = TRUE)
  paste("PostgreSQL's server did not start:", paste(said, collapse = " "))
}

stop_postgres <- function(server) {
  if (!dir.exists(server$dir)) {
    return()
  }
  run_postgres(server, "pg_ctl", "-m", "immediate", "-w", "stop")
  unlink(server$dir, recursive = TRUE)
}

# A function that opens a connection, and that a daemon can run.
postgres_opener <- function(server, ...) {
  settings <- utils::modifyList(list(
    host = "127.0.0.1", port = server$port, dbname = "postgres", user = "vrmom",
    password = server$password
  ), list(...))
  open <- function() do.call(DBI::dbConnect, c(RPostgres::Postgres(), settings))
  environment(open) <- list2env(list(settings = settings), NULL, baseenv())
  open
}

local_postgres <- function(env = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("RPostgres")
  server <- start_postgres()
  if (is.character(server)) testthat::skip(server)
  withr::defer(stop_postgres(server), env)
  server
}
