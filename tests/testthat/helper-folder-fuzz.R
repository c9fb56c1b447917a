# A fuzzer for what sites send. Each case alters several fields of one site's
# valid reply at once. It enters at one of four depths:
#
#   "file"     the reply's JSON, through the mailbox, and then the whole call
#   "result"   a summary's result as parsed, and then the whole call
#   "message"  the numbers of an opening or a round, and then the whole fit
#   "core"     the same, and then only the compiled rounds, which is quickest

fuzz_rows <- function() {
  set.seed(1)
  sapply(c("a", "b", "c", "d", "e"), simplify = FALSE, function(name) {
    data <- data.frame(x = rnorm(60), arm = rep(0:1, 30),
                       g = rep(c("u", "v", "w"), each = 20),
                       id = rep(1:20, 3))
    eta <- (data$x + data$arm + rnorm(1)) / 2
    latent <- eta + rlogis(60)
    transform(
      data, y = eta + rnorm(60), won = rbinom(60, 1, plogis(eta)),
      count = rnbinom(60, 2, mu = 2 * exp(eta)), time = rexp(60, exp(eta)),
      event = rbinom(60, 1, 0.7),
      grade = ordered(cut(rank(latent), 3, c("low", "mid", "top")))
    )
  })
}

# Every model and operation, as a function of the sites.
fuzz_calls <- function() {
  model <- function(formula, ...) function(sites) rcsl(formula, sites, ...)
  surv <- survival::Surv(time, event) ~ x + arm
  # The model is fitted once, and only what follows is fuzzed.
  after <- function(model, check) {
    fit <- NULL
    structure(function(sites) {
      fit <<- fit %||% model(sites)
      check(fit, sites)
    }, summary = TRUE)
  }
  alone <- function(call) structure(call, summary = TRUE)
  logistic <- model(won ~ x + arm, family = binomial)
  ordinal <- model(grade ~ x + arm, family = proportional_odds())
  list(
    table = alone(\(sites) site_table(~ x + g, sites, by = ~arm)),
    curves = alone(function(sites) {
      site_survival(survival::Surv(time, event) ~ arm, sites)
    }),
    effect = after(logistic, \(fit, to) average_effect(fit, "arm", data = to)),
    validation = after(logistic, site_validation),
    hazards = after(model(surv), \(fit, to) check_proportional(fit, data = to)),
    odds = after(ordinal, \(fit, to) check_proportional(fit, data = to)),
    risk = after(model(surv), function(fit, to) {
      predict(fit, data.frame(x = 1:5, arm = 1), "absolute", times = 0.5,
              data = to, sites = letters[1:5])
    }),
    linear = model(y ~ x + g),
    bases = model(y ~ poly(x, 2) + relevel(factor(g), "v")),
    logistic = logistic,
    probit = model(won ~ x + arm, family = binomial("probit")),
    poisson = model(count ~ x + g, family = quasipoisson),
    intercepts = model(won ~ x + arm, family = binomial, intercepts = "site"),
    cox = model(surv),
    huber = model(y ~ x + arm, family = huber()),
    lasso = model(y ~ x + g, penalty = penalty_lasso(0.05)),
    paper = model(y ~ x + arm, method = "paper"),
    ordinal = ordinal,
    "ordinal, intercepts" = model(grade ~ x + arm, family = proportional_odds(),
                                  intercepts = "site"),
    multinomial = model(grade ~ x + arm, family = multinomial()),
    "multinomial, intercepts" = model(grade ~ x + arm, family = multinomial(),
                                      intercepts = "site"),
    "negative binomial" = model(count ~ x + arm, family = negative_binomial()),
    clustered = model(won ~ x + arm, family = binomial, cluster = ~id),
    mean = function(sites) vrmom(sites, screen = TRUE),
    "linear mixed" = model(y ~ x + arm + (1 + arm | site)),
    "logistic mixed" = model(won ~ x + (1 | site), family = binomial),
    "negative binomial mixed" = model(count ~ x + (1 | site),
                                      family = negative_binomial()),
    "ordinal mixed" = model(grade ~ x + (1 | site),
                            family = proportional_odds())
  )
}

wild_numbers <- c(0, 1, -1, 0.5, 2, 3, 1e-320, 1e-150, 1e-12, 1e12, 2^31 - 1,
                  2^31, 2^53, 9e149, -9e149, 1e200, 9e302, 1e308, -1e308)

# Half of the changes are mild, so that the reply gets past the check.
fuzz_numbers <- function(values) {
  wild <- function() sample(wild_numbers, 1)
  at <- sample(max(length(values), 1), 1)
  changed <- switch(sample(12, 1),
    numeric(), values[-at], c(values, wild()), rep(wild(), sample(30, 1)),
    rev(values), replace(values, at, wild()), replace(values, at, wild()),
    0 * values, values * 10^runif(1, -3, 3), values * 10^runif(1, -140, 140),
    values * (1 + rnorm(1) / 10), replace(values, at, -sum(values[at]))
  )
  changed[is.finite(changed)]
}

message_fields <- c(
  "rows", "weight", "loss", "curvature_sum", "score_squares", "pearson",
  "residual_scale", "outside", "gradient", "curvature", "spread", "moments",
  "noise", "profile", "repeats", "baseline", "means", "theta", "center",
  "clusters", "extra", "constants", "categories"
)

fuzz_message <- function(fields) {
  for (change in seq_len(sample(2:4, 1))) {
    name <- sample(if (runif(1) < 0.9) names(fields) else message_fields, 1)
    fields[[name]] <- if (runif(1) < 0.1) {
      sample(c(fields, list(NULL, 1)), 1)[[1]]
    } else {
      fuzz_numbers(as.double(fields[[name]]))
    }
  }
  fields
}

# One change to a parsed file, at a random depth.
fuzz_json <- function(value) {
  is_vector <- !is.list(value) ||
    is.null(names(value)) && !any(vapply(value, is.list, NA))
  if (!is_vector && runif(1) < 0.93) {
    at <- sample(length(value), 1, prob = 1 + 3 * vapply(value, is.list, NA))
    return(replace(value, at, list(fuzz_json(value[[at]]))))
  }
  flat <- unlist(value)
  if (is_vector && is.numeric(flat) && runif(1) < 0.85) {
    return(fuzz_numbers(flat))
  }
  switch(sample(6, 1),
    rev(value), c(value, value), value[-1],
    sample(list(NULL, list(), TRUE, FALSE, list(list(1), list(2))), 1)[[1]],
    sample(c("", "NaN", "../x", "numeric", "factor", "text", "ordered", "u",
             "prepare", "outcome", "<b>"), sample(2, 1)),
    fuzz_numbers(1)
  )
}

# What a fuzzer needs of one call, from an honest exchange.
fuzz_target <- function(call, name) {
  rows <- fuzz_rows()
  if (name == "mean") rows <- lapply(rows, `[`, c("x", "y"))
  local <- if (name == "paper") rows$a[60:1, ]
  seen <- new.env()
  watch <- function(stage, expr) {
    real <- asNamespace("vrmom")[[stage]]
    with_replaced(stage, function(...) {
      seen[[stage]] <- list(arguments = list(...), value = real(...))
      seen[[stage]]$value
    }, expr)
  }
  target <- watch("core_fit", watch("remote_problem", {
    memory_exchange(call, rows, local = local)
  }))
  stopifnot(!inherits(target$result, "error"))
  if (isTRUE(attr(call, "summary"))) {
    return(summary_target(target, call))
  }
  states <- lapply(target$sites, `[[`, "state")
  c(target, list(depths = c("core", "message", "file"), call = call,
                 states = c(if (!is.null(local)) list(NULL), states),
                 problem = seen$remote_problem$value,
                 core = seen$core_fit$arguments))
}

# The trips of the summary alone, and the results that they brought.
summary_target <- function(target, call) {
  asks_summary <- function(files) {
    any(lengths(lapply(files, grepRaw, pattern = "\"summarise\"")) > 0)
  }
  target$trips <- Filter(asks_summary, target$trips)
  target$folder$resume <- "always"
  results <- list()
  real <- call_folder
  with_replaced("call_folder", function(...) {
    results[[length(results) + 1]] <<- real(...)
  }, suppressWarnings(call(target$folder)))
  c(target, list(depths = c("result", "file"), call = call, results = results))
}

fuzz_result <- function(target) {
  results <- target$results
  at <- sample(length(results), 1, prob = seq_along(results)^2)
  last <- length(results[[at]])
  for (change in seq_len(sample(2:4, 1))) {
    results[[at]][last] <- list(fuzz_json(results[[at]][[last]]))
  }
  asked_so_far <- 0
  with_replaced("call_folder", function(link, operation, payload, asked) {
    asked_so_far <<- asked_so_far + 1
    sent <- results[[min(asked_so_far, length(results))]]
    utils::tail(sent, length(asked))
  }, target$call(target$folder))
}

# The problem, with one site's opening or its replies from some round altered.
fuzzed_problem <- function(target, problem) {
  liar <- length(target$states) - sample(0:1, 1)
  from <- sample(if (is.null(problem$openings)) 1:3 else c(0, 0, 1, 1, 2), 1)
  if (from == 0) {
    problem$openings[[liar]]$fields <-
      fuzz_message(problem$openings[[liar]]$fields)
  }
  honest <- target$problem$exchange
  asked_so_far <- 0
  problem$exchange <- function(request, asked) {
    if (request$task != 0) {
      return(honest(request, asked))
    }
    asked_so_far <<- asked_so_far + 1
    lapply(asked, function(j) {
      state <- target$states[[j]]
      if (is.null(state)) {
        return(honest(request, j)[[1]])
      }
      loss <- if (length(state$design$y)) state$loss
      reply <- core_answer(state$design, loss, request)
      lies <- j == liar &&
        (asked_so_far == from || asked_so_far > from && runif(1) < 0.2)
      if (lies) fuzz_message(reply) else reply
    })
  }
  problem[c("close", "conclude")] <- NULL
  problem
}

fuzz_core <- function(target) {
  arguments <- target$core
  arguments[[1]] <- fuzzed_problem(target, arguments[[1]])
  arguments[[6]] <- function(round) NULL
  with_core(do.call(core_fit, arguments))
}

fuzz_fit <- function(target) {
  problem <- fuzzed_problem(target, target$problem)
  with_replaced("remote_problem", function(...) problem,
                target$call(target$folder))
}

# At times the sites go on answering, as the lie may change what is asked next.
fuzz_file <- function(target) {
  trip <- sample(length(target$trips), 1)
  mailbox <- memory_mailbox(target$trips[[trip]])
  open <- grep("/to-e/request-", names(target$trips[[trip]]), value = TRUE)
  path <- sub("/to-e/request-", "/from-e/reply-", open[1])
  reply <- parse_exchange(mailbox$get(path))
  for (change in seq_len(sample(2:4, 1))) {
    reply["result"] <- list(fuzz_json(reply$result))
  }
  mailbox$put(path, text_bytes(json_text(reply)))
  folder <- target$folder
  folder$mailbox <- mailbox
  if (runif(1) < 0.8) {
    return(target$call(folder))
  }
  carry_by_hand(function() target$call(folder), function(due) {
    for (site in target$sites[due]) {
      site$mailbox <- mailbox
      serve_once(site)
    }
  }, trips = 3)
}

# A row for each case. Its `outcome` is "result", the class of one of the
# package's errors, or the message of any other.
fuzz_cases <- function(target, depth, seeds) {
  run <- switch(depth, core = fuzz_core, message = fuzz_fit,
                result = fuzz_result, file = fuzz_file)
  outcome <- character(length(seeds))
  seconds <- numeric(length(seeds))
  for (i in seq_along(seeds)) {
    set.seed(seeds[i])
    start <- proc.time()[[1]]
    result <- tryCatch(suppressMessages(suppressWarnings(run(target))),
                       error = identity)
    seconds[i] <- proc.time()[[1]] - start
    outcome[i] <- if (inherits(result, "vrmom_error")) {
      class(result)[1]
    } else if (inherits(result, "error")) {
      paste("unclassed:", conditionMessage(result))
    } else {
      "result"
    }
  }
  data.frame(depth, seed = seeds, outcome, seconds)
}
