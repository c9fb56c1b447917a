# Keeps the rows of sites in files on disk in R's own binary form, so that each
# file is parsed once and only one site is in memory at a time.
new_store <- function(paths, options) {
  dir <- tempfile("vrmom-sites-", tempdir(check = TRUE))
  dir.create(dir, mode = "0700")
  list2env(list(paths = paths, options = options, dir = dir, loaded = 0),
           parent = emptyenv())
}

close_store <- function(store) {
  store$state <- NULL
  unlink(store$dir, recursive = TRUE)
}

stored_operation <- function(store, site, operation, payload) {
  file <- function(part) file.path(store$dir, paste0(part, site))
  if (operation == "answer") {
    # The master is asked several times in a row.
    if (store$loaded != site) {
      store$loaded <- 0
      store$state <- new_site_state(NULL)
      store$state$loss <- store$loss
      if (file.exists(file("design"))) {
        store$state$design <- load_part(file("design"))
      }
      store$loaded <- site
    }
    return(site_operation(store$state, operation, payload))
  }
  store$loaded <- 0
  if (file.exists(file("data"))) {
    data <- load_part(file("data"))
  } else {
    data <- read_site(store$paths[site], store$options)
    save_part(needed_columns(data, payload), file("data"))
  }
  state <- new_site_state(data, quote = TRUE)
  result <- site_operation(state, operation, payload)
  if (operation == "prepare") {
    store$loss <- state$loss
    save_part(state$design, file("design"))
  }
  result
}

needed_columns <- function(data, payload) {
  names <- named_variables(c(payload$formula, payload$extras))
  if (is.null(payload$formula) || "." %in% names) {
    return(data)
  }
  new_data(.subset(data, tolower(names(data)) %in% tolower(names)), nrow(data))
}

save_part <- function(value, path) {
  write <- function() {
    output <- file(path, "wb")
    on.exit(close(output))
    serialize(value, output, xdr = FALSE)
  }
  problem <- tryCatch(write(), error = identity, warning = identity)
  if (inherits(problem, "condition")) {
    abort("disk", "A site's rows cannot be kept in \"", dirname(path), "\": ",
          conditionMessage(problem),
          hint = "Free some room, or start R with TMPDIR on a larger disk.")
  }
}

load_part <- function(path) {
  input <- file(path, "rb", raw = TRUE)
  on.exit(close(input))
  unserialize(input)
}
