# What the master and a remote site say to each other. A back end only carries
# these values: the site's end is `site_operation()`, the master's is
# `remote_problem()`.
#
# Apart from `formula` and `extras` in a payload, every value is a list or a
# plain vector: no NULL, NA, Inf, names on vectors or dimensions. Each end
# passes what it gets through `conform()`, so a back end need not keep a vector
# apart from a list of scalars, an integer from a double, or an empty vector
# from an empty list or an absent field.
#
# The exchanges, in order. Those in brackets happen only if the model needs
# them, and "bases" and "prepare" can be repeated.
#
#   operation  step         result
#   describe   columns      the names and types of the site's columns
#   describe   [values]     the value labels, and the text used inside a call
#   describe   [units]      the unit of each difference of times
#   describe   [levels]     the levels of factor columns used inside a call
#   describe   [bases]      moments for poly() and scale(), levels for factor()
#   describe   [variables]  the kind and the levels of each model variable
#   prepare    prepare      how many rows are usable and how many were dropped
#   answer                  a round's reply; see `answer_request()`
#   summarise  <its name>   a table, a curve or a check; see protocol-summary.R
#
# Through a folder, one "open" answers several of these steps at once; see
# backend-folder-opening.R.
#
# A payload holds all that was agreed so far, so a site needs no memory of
# earlier payloads, except that "answer" uses the design of the last "prepare".

list_of <- function(...) structure(list(...), class = "vrmom_list_of")

# Contrasts: the name of one of stats' five, a matrix by columns with its
# column names, or all empty for none.
coding_shape <- function() {
  list(name = "strings", values = "numbers", columns = "strings")
}

# `formula` (absent for means) is evaluated in its own environment, which must
# also hold `list`, `c` and `factor`. `extras` holds `weights`, `offset` and
# `subset` where given. `constants` are the plain values that those name.
payload_shape <- function() {
  list(
    step = "string", formula = "any", extras = "any", loss = "any",
    na_action = "strings",
    constants = list_of(name = "string", value = "values"),
    columns = list_of(
      name = "string", type = "string", levels = "strings", from = "strings",
      to = "strings", labels = "strings", codes = "strings",
      readings = "strings", zone = "strings"
    ),
    asked = "strings", units = list_of(call = "string", unit = "string"),
    bases = list_of(
      center = "numbers", scale = "numbers", alpha = "numbers",
      norm2 = "numbers", levels = "strings"
    ),
    variables = list_of(
      kind = "string", width = "count", names = "strings", levels = "strings",
      coding = coding_shape()
    )
  )
}

# The table of what a site can be asked: a constructor for each step.
site_operations <- function() {
  list(
    columns = columns_operation, values = values_operation,
    units = units_operation, levels = levels_operation,
    bases = bases_operation, variables = variables_operation,
    prepare = prepare_operation, table = table_operation,
    survival = survival_operation, effect = effect_operation,
    exits = exits_operation, zph = zph_operation, odds = odds_operation,
    hazard = hazard_operation, scores = scores_operation,
    validation = validation_operation
  )
}

# verb                     the `operation` under which a back end carries it
# compute(state, payload)  the site's result
# shape                    what the master conforms that to
# A step of the agreement discloses what `state$exposure` counts, and its
# replies combine in agree-*.R. A summary brings both; see `new_summary()`.
new_operation <- function(verb, compute, shape, ...) {
  list(verb = verb, compute = compute, shape = shape, ...)
}

find_operation <- function(step, verb = NULL) {
  make <- if (is_one_name(step)) site_operations()[[step]]
  operation <- if (!is.null(make)) make()
  if (is.null(operation) || !identical(verb %||% operation$verb,
                                       operation$verb)) {
    abort("protocol", "The site was asked for an unknown operation.")
  }
  operation
}

site_failure <- function(status, reason) {
  structure(list(status = status, reason = reason),
            class = "vrmom_site_failure")
}

is_failure <- function(result) inherits(result, "vrmom_site_failure")

# What goes wrong at one site is that site's failure, and the fit goes on. Not
# so for what the user has to put right, which includes the classes in `fatal`.
try_site <- function(expr, fatal = NULL) {
  tryCatch(expr, error = function(error) {
    fatal <- c(fatal, "vrmom_error_missing_package", "vrmom_error_disk",
               "vrmom_error_row_count")
    if (inherits(error, fatal)) stop(error)
    lost <- inherits(error, "vrmom_error_connection")
    site_failure(if (lost) "silent" else "malformed",
                 hide_passwords(conditionMessage(error)))
  })
}

result_bytes <- function(result) {
  if (is_failure(result)) 0 else length(serialize(result, NULL, xdr = FALSE))
}

open_sites <- function(sites) UseMethod("open_sites")

# With `quote = TRUE` a description may quote the first cell that keeps a column
# from being numeric. Otherwise no cell leaves the site except as a level.
new_site_state <- function(data, quote = FALSE) {
  list2env(list(data = data, quote = quote), parent = emptyenv())
}

# Raises an error where the site's rows do not fit the model. A back end turns
# that into `site_failure("malformed", conditionMessage(error))`.
site_operation <- function(state, operation, payload) {
  run_task(state, site_task(operation, payload))
}

# A checked request. The sites of one process can share it, and with it the
# model's code, which `site_model()` works out once and keeps in `shared`.
site_task <- function(operation, payload) {
  if (!identical(operation, "answer")) {
    settings <- if (is.list(payload)) payload[["settings"]]
    payload <- conform(payload, payload_shape(), "payload")
    payload$settings <- settings
    payload$shared <- new.env(parent = emptyenv())
  }
  list(operation = operation, payload = payload)
}

# Afterwards `state$exposure` says what the result rests on, for a site that
# limits what it discloses. These counts are never sent.
#   rows        the usable rows
#   parameters  the model's columns, or the moments asked for; 0 if neither
#   categories  for each categorical variable, its rows per level
run_task <- function(state, task) {
  payload <- task$payload
  if (identical(task$operation, "answer")) {
    if (is.null(state$design)) {
      abort("protocol", "The site was asked for a message before a model.")
    }
    return(answer_request(state$design, state$loss, payload))
  }
  state$exposure <- list(rows = nrow(state$data), parameters = 0)
  shared <- payload$shared
  shared$operation <- shared$operation %||%
    find_operation(payload$step, task$operation)
  shared$operation$compute(state, payload)
}
