# The default fit beside the pooled one, on real analyses with no known fault
# and on large tables that are cut in file order into 50 sites.
# Usage: Rscript bench/real-studies.R
source("bench/common.R")
source("bench/analyses.R")

in_file_order <- function(package, data, formula, family = gaussian()) {
  rows <- stats::na.omit(load_table(data, package)[all.vars(formula)])
  list(name = data, set = "file order", formula = formula, rows = rows,
       site = ceiling(50 * seq_len(nrow(rows)) / nrow(rows)), family = family)
}

tables <- list(
  in_file_order("AER", "Fertility", morekids ~ gender1 * gender2 + age + afam +
                  hispanic + other, binomial()),
  in_file_order("AER", "CPS1988", log(wage) ~ experience + I(experience^2) +
                  education + ethnicity + region),
  in_file_order("AER", "CPSSW8", log(earnings) ~ age + gender + education),
  in_file_order("mlmRev", "Chem97", score ~ gcsescore + gender + age),
  in_file_order("carData", "MplsStops", personSearch ~ race + gender + problem,
                binomial()),
  in_file_order("carData", "GSSvocab", vocab ~ educ + age + gender),
  in_file_order("lme4", "InstEval", y ~ service + studage),
  in_file_order("ggplot2", "diamonds", log(price) ~ log(carat) + cut),
  in_file_order("nycflights13", "flights", arr_delay ~ dep_delay + distance +
                  origin),
  in_file_order("survival", "nafld1", status ~ age + male + bmi, binomial())
)

save_results(name = "real-studies", rbind(
  with_both_intercepts(real_analyses(c("tuning", "held out"))),
  do.call(rbind, lapply(tables, beside_pooled, "common"))
))
