# Splits real data into 20 sites, flips the outcome at two of them, and
# compares glm() with rcsl(). Usage: Rscript tools/demo.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".."))
source("tools/lib/setup.R", chdir = TRUE)

ensure_packages(c(hard_dependencies(), any_version("survival")))
install_checkout("--no-docs")
library(vrmom)

model <- status ~ age + male + bmi
clean <- stats::na.omit(survival::nafld1[all.vars(model)])
set.seed(1)
clean$site <- sample(rep_len(1:20, nrow(clean)))

liars <- c(7, 15)
corrupted <- clean
flipped <- corrupted$site %in% liars
corrupted$status[flipped] <- 1 - corrupted$status[flipped]

fit <- rcsl(model, corrupted, sites = ~site, family = binomial())
interval <- confint(fit)
comparison <- cbind(
  "glm, clean" = coef(glm(model, binomial(), clean)),
  "glm, corrupted" = coef(glm(model, binomial(), corrupted)),
  "rcsl, corrupted" = coef(fit),
  interval
)

cat(
  "\nDeath in survival::nafld1: ", deparse(model), ", logistic.\n",
  nrow(clean), " complete rows at 20 sites. The outcome is flipped at sites ",
  paste(liars, collapse = " and "), ".\n\n", sep = ""
)
print(round(comparison, 4))

cat("\nWhat rcsl() found, without being told of any fault:\n\n")
found <- site_findings(fit)
writeLines(sprintf("Site %s (%s): %s", found$site, found$action, found$text))
