local_seed(1)
parts <- Map(function(data, site) {
  transform(data, id = 1:60 + 50 * site, beds = 100 * site,
            bmi = replace(age / 2, if (site == 4) 7, NA))
}, patient_sites(), 1:5)

test_that("terms that use other rows are refused at remote sites", {
  sites <- sites_files(local_site_files(parts))
  centre <- function(x) x - mean(x, na.rm = TRUE)
  sqrt <- function(x) x / max(x)
  recycled <- c(1, 2)
  terms <- expression(
    ifelse(is.na(bmi), mean(bmi, na.rm = TRUE), bmi), ave(age, sex),
    centre(bmi),
    ave(age, id), centre(beds), I(beds > median(beds)), rank(age), cumsum(age),
    c(0, diff(age)), seq_along(age), sqrt(age), I(age * recycled), rev(age),
    as.numeric(seen - min(seen)), match(ward, unique(ward)), I(age - age[1]),
    pmin(age, quantile(age, 0.99)), table(ward)[ward], jitter(age),
    I(table(sex)[sex] == max(table(sex)))
  )
  for (term in terms) {
    formula <- stats::as.formula(call("~", quote(y), term))
    expect_error(rcsl(formula, sites), class = "vrmom_error_basis", info = term)
  }
  for (subset in expression(!duplicated(id), 1:20, age < mean(age))) {
    expect_error(eval(bquote(rcsl(y ~ 1, sites, subset = .(subset)))),
                 class = "vrmom_error_basis", info = subset)
  }
})

test_that("sites of one row show it too", {
  sites <- sites_files(local_site_files(split(parts$a[1:9, ], 1:9)))
  expect_error(rcsl(y ~ I(age - mean(age)), sites), class = "vrmom_error_basis")
})

test_that("row-wise functions of the user's own work", {
  sites <- sites_files(local_site_files(parts))
  score <- function(age, sex) {
    stopifnot(age < 120, sex %in% c("F", "M"))
    age / c(F = 2, M = 3)[sex]
  }
  each <- Vectorize(function(x) if (is.na(x)) 0 else sqrt(x))
  terms <- expression(
    score(age, sex), each(bmi), rowMeans(cbind(age, bmi), na.rm = TRUE),
    interaction(sex, age > 60), months(seen), grepl("ch", ward),
    findInterval(age, c(50, 60)), drop(cbind(age, beds) %*% c(0.1, 0.3)),
    sapply(age, function(x) max(x, 55)), factor(sex, c("M", "F"))
  )
  for (term in terms) {
    formula <- stats::as.formula(call("~", quote(y), term))
    fit <- suppressWarnings(pooled_rcsl(formula, sites))
    reference <- lm(formula, bound_rows(parts))
    expect_near(predict(fit, parts$b), predict(reference, parts$b), info = term)
  }
})

test_that("a site cannot stop a fit by doubting a term that is known", {
  doubt <- function(path, step) {
    edit_file(path, "\"variables\":", "\"pooled\": 2, \"variables\":")
  }
  sites <- served_sites(new_exchange(), folder_rows(), doubt)
  expect_warning(fit <- rcsl(y ~ log(z) + g, sites), "\"hull\"")
  expect_identical(folder_status(fit), "malformed")
})
