# A throwaway MariaDB server on loopback.

# NA if there is no server. Debian keeps it off the path of ordinary users.
mariadb_program <- function() {
  found <- c(Sys.which("mariadbd"), Sys.glob("/usr/sbin/mariadbd"))
  unname(found[nzchar(found)][1])
}

# A function that opens a connection to a new server, and that a daemon can run.
local_mariadb <- function(env = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("RMariaDB")
  testthat::skip_if_not_installed("callr")
  testthat::skip_if(is.na(mariadb_program()), "MariaDB is not installed")
  dir <- withr::local_tempdir(.local_envir = env)
  password <- basename(tempfile("secret"))
  common <- c("--no-defaults", paste0("--datadir=", file.path(dir, "data")),
              paste0("--user=", Sys.info()[["effective_user"]]),
              "--innodb-log-file-size=4M")
  log <- file.path(dir, "server.log")
  installer <- Sys.which("mariadb-install-db")
  testthat::skip_if_not(nzchar(installer), "MariaDB is not installed")
  system2(installer, c(shQuote(common), "--skip-test-db"), log, log)
  writeLines(c("CREATE DATABASE IF NOT EXISTS trial CHARACTER SET utf8mb4;",
               paste0("GRANT ALL ON trial.* TO vrmom@'127.0.0.1' ",
                      "IDENTIFIED BY '", password, "';")),
             file.path(dir, "start.sql"))
  for (port in 30000 + (Sys.getpid() + 997 * 1:5) %% 2000) {
    server <- callr::process$new(mariadb_program(), c(
      common, "--bind-address=127.0.0.1", "--skip-name-resolve",
      paste0(c("--port=", "--socket=", "--init-file="),
             c(port, file.path(dir, c("socket", "start.sql"))))
    ), stderr = log)
    if (is_ready(server, log)) {
      withr::defer(server$kill(), env)
      return(mariadb_opener(port, password))
    }
    server$kill()
  }
  stop("MariaDB did not start: ", paste(readLines(log), collapse = " "))
}

is_ready <- function(server, log) {
  for (look in 1:600) {
    if (any(grepl("ready for connections", readLines(log, warn = FALSE)))) {
      return(TRUE)
    }
    if (!server$is_alive()) break
    Sys.sleep(0.1)
  }
  FALSE
}

mariadb_opener <- function(port, password) {
  open <- function() {
    DBI::dbConnect(RMariaDB::MariaDB(), host = "127.0.0.1", port = port,
                   dbname = "trial", user = "vrmom", password = password)
  }
  environment(open) <- list2env(list(port = port, password = password), NULL,
                                baseenv())
  open
}
