new_exchange <- function(env = parent.frame()) {
  skip_if_not_installed("jsonlite")
  skip_if_not_installed("withr")
  withr::local_tempdir(.local_envir = env)
}

# Five sites, of which "york" is the master.
folder_rows <- function(rows = 60, seed = 1) {
  set.seed(seed)
  names <- c("york", "leeds", "hull", "bath", "ely")
  sapply(names, simplify = FALSE, function(name) {
    data <- data.frame(x = rnorm(rows), z = runif(rows, 1, 3),
                       g = rep_len(c("a", "b", "c"), rows))
    data$y <- 1 + data$x + (data$g == "b") + rnorm(rows)
    data$won <- rbinom(rows, 1, plogis(data$x))
    data
  })
}

carried_sites <- function(dir, rows, ...) {
  sites_folder(dir, names(rows)[-1], rows[1], wait = FALSE, ...)
}

serve_all <- function(dir, rows, names, ...) {
  unlist(lapply(names, function(name) {
    suppressWarnings(suppressMessages(
      serve_site(dir, name, rows[[name]], wait = FALSE, ...)
    ))
  }))
}

# Makes the call again and again, as users of a hand-carried folder do.
carry_by_hand <- function(fit, serve, trips = 100) {
  for (trip in seq_len(trips)) {
    result <- tryCatch(fit(), vrmom_error_waiting = identity)
    if (!inherits(result, "vrmom_error_waiting")) break
    serve(result$sites)
  }
  result
}

# Sites that this process serves whenever the master would wait, which spares a
# replay for each request. `tamper(path, step)` may rewrite the reply of "hull".
# A site that is then still awaited times out.
served_sites <- function(dir, rows, tamper = function(path, step) NULL, ...) {
  sites <- carried_sites(dir, rows, timeout = 0)
  sites$serve <- function(names, step) {
    paths <- serve_all(dir, rows, names, ...)
    for (path in grep("from-hull", paths, value = TRUE)) tamper(path, step)
  }
  class(sites) <- c("served_folder", class(sites))
  sites
}

registerS3method("open_sites", "served_folder", function(sites) {
  ends <- NextMethod()
  ask <- ends$call
  link <- environment(ask)$link
  ends$call <- function(...) {
    link$wait <- FALSE
    tryCatch(ask(...), vrmom_error_waiting = function(error) {
      sites$serve(error$sites, length(link$ids))
      link$ids <- utils::head(link$ids, -1)
      link$wait <- TRUE
      ask(...)
    })
  }
  ends
}, envir = asNamespace("vrmom"))

edit_file <- function(path, pattern, replacement) {
  text <- readChar(path, file.size(path), useBytes = TRUE)
  edited <- sub(pattern, replacement, text, perl = TRUE)
  writeBin(charToRaw(edited), path)
}

# Sets a field of every message of the rounds that has it.
set_field <- function(field, change) {
  function(path, step) {
    reply <- jsonlite::read_json(path)
    if (!is.null(reply$result$gradient) && !is.null(reply$result[[field]])) {
      value <- change(unlist(reply$result[[field]]))
      if (is.numeric(value)) value <- json_text(value)
      edit_file(path, paste0("\"", field, "\": (\\[[^]]*]|[^,\n]*)"),
                paste0("\"", field, "\": ", value))
    }
  }
}

folder_status <- function(fit, site = "hull") {
  report <- site_report(fit)
  report$status[report$site == site]
}

# As near as the default tolerance of a folder exchange promises.
expect_near_fit <- function(fit, reference) {
  errors <- sqrt(diag(vcov(reference)))
  expect_identical(is.na(coef(fit)), is.na(coef(reference)))
  expect_lt(max(abs(coef(fit) - coef(reference)) / errors, na.rm = TRUE), 0.1)
  expect_lt(max(abs(sqrt(diag(vcov(fit))) / errors - 1), na.rm = TRUE), 0.1)
  expect_identical(fit$sites$status, reference$sites$status)
}

tight <- function() rcsl_control(tol = 1e-9)

expect_same_fit <- function(fit, reference, tolerance = 1e-8) {
  expect_equal(coef(fit), coef(reference), tolerance = tolerance)
  expect_equal(vcov(fit), vcov(reference), tolerance = tolerance)
}

# What a site sends back to a model that a master wrote by hand.
ask_by_hand <- function(data, formula, ..., rule = list(), step = "variables") {
  columns <- lapply(names(data), function(name) {
    list(name = name, type = column_type(data[[name]]))
  })
  model <- list(
    step = step, formula = formula, na_action = "omit", columns = columns,
    loss = as_loss(gaussian()), ...
  )
  dir <- new_exchange()
  if (step == "columns") model$columns <- NULL
  id <- paste0("0001-", strrep("a", 28))
  write_exchange(exchange_text(list(
    kind = "request", fit = id_fit(id), site = "hull", id = id,
    operation = if (step == "columns") "open" else "describe", model = model,
    first_message = TRUE
  )), request_path(dir, "hull", id))
  jsonlite::read_json(
    do.call(serve_all, c(list(dir, list(hull = data), "hull"), rule))
  )
}

# The one request that is open for a site, and the path of its reply.
open_file <- function(dir, site = "hull") {
  request_files(list(dir = dir, mailbox = folder_mailbox()), site)
}

reply_file <- function(dir, site = "hull") {
  reply_path(dir, site, jsonlite::read_json(open_file(dir, site))$id)
}

file_bytes <- function(path) readBin(path, "raw", file.size(path))

record_files <- function(dir, pattern = NULL) {
  list.files(file.path(dir, "master-record"), pattern, full.names = TRUE,
             recursive = TRUE)
}

# The error with which a call stops to wait, or else its fit.
try_fit <- function(fit) tryCatch(fit, vrmom_error_waiting = identity)

# The `paths` of the private keys, and the `public` keys, by name.
local_keys <- function(names, env = parent.frame()) {
  skip_if_not_installed("sodium")
  paths <- file.path(new_exchange(env), names)
  names(paths) <- names
  list(paths = paths, public = vapply(paths, site_key, ""))
}

signed_sites <- function(dir, rows, keys, wait = FALSE, ...) {
  sites_folder(dir, names(rows)[-1], rows[1], wait = wait, ...,
               key = keys$paths[[1]], keys = keys$public[-1])
}

serve_signed <- function(dir, rows, names, keys) {
  for (name in names) {
    suppressMessages(serve_site(
      dir, name, rows[[name]], wait = FALSE, key = keys$paths[[name]],
      master_key = keys$public[[1]]
    ))
  }
}

# Runs `fun` in an R process whose temporary files are under `scratch`.
start_process <- function(fun, ..., scratch, env = parent.frame()) {
  skip_if_not_installed("callr")
  skip_if(system.file("Meta", package = "vrmom") == "", "vrmom is only loaded")
  process <- callr::r_bg(fun, list(...), stdout = NULL, stderr = NULL,
                         env = c(callr::rcmd_safe_env(), TMPDIR = scratch))
  withr::defer(process$kill(), env)
  process
}

# One random change to a file: to its bytes, or to one of its values.
mutate_file <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  at <- sample(length(bytes), 1)
  after <- bytes[-seq_len(at)]
  writeBin(switch(sample(9, 1),
    bytes[seq_len(at - 1)],
    replace(bytes, at, as.raw(sample(0:255, 1))),
    c(bytes[seq_len(at)], after[-seq_len(sample(20, 1))]),
    c(bytes[seq_len(at)], utils::head(after, 30), after),
    mutate_value(bytes), mutate_value(bytes), mutate_value(bytes),
    mutate_value(bytes), mutate_value(bytes)
  ), path)
}

mutate_value <- function(bytes) {
  text <- rawToChar(bytes)
  pattern <- sample(c("\"[^\"]*\"", "-?[0-9][-+.e0-9]*|true|false",
                      "\\[[^][{}]*]", "\\{[^{}]*}"), 1, prob = c(3, 5, 2, 1))
  pattern <- paste0("(?<= )(", pattern, ")(?!:)")
  found <- gregexpr(pattern, text, perl = TRUE)[[1]]
  if (found[1] < 0) {
    return(rev(bytes))
  }
  i <- sample(length(found), 1)
  value <- sample(c(
    "null", "true", "0", "-1", "0.5", "3", "1e12", "1e308", "-1e300", "1e999",
    "1e-320", "2147483647", "\"\"", "\"NaN\"", "\"../x\"", "\"\\u0000\"",
    "\"\\ud800\"", "\"numeric\"", "\"factor\"", "[]", "{}", "[1, 2]", "[null]",
    "[1, \"a\"]", "[[1], [2]]", "{\"\": 1}", "[\"a\", \"a\"]", strrep("[", 999)
  ), 1)
  charToRaw(paste0(
    substr(text, 1, found[i] - 1), value,
    substring(text, found[i] + attr(found, "match.length")[i])
  ))
}

# The rows behind the stored exchanges in folder-v1/ and folder-v2/.
stored_rows <- function() {
  cars <- data.frame(y = mtcars$mpg, x = mtcars$wt,
                     g = ifelse(mtcars$am == 1, "manual", "automatic"))
  list(york = cars[c(TRUE, FALSE), ], hull = cars[c(FALSE, TRUE), ])
}
