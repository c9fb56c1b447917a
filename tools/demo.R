# Splits a real cohort into 20 sites and spoils two of them. Compares glm() with
# the default rcsl(), shows the sensitivity analysis, and writes a report.
# Usage: Rscript tools/demo.R [report.html]

# R removes its own temporary folder when it ends, so the report goes beside it.
report <- c(commandArgs(trailingOnly = TRUE),
            tempfile("vrmom-demo-", dirname(tempdir()), ".html"))[1]
report <- file.path(normalizePath(dirname(report), mustWork = TRUE),
                    basename(report))

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), ".."))
source("tools/lib/setup.R", chdir = TRUE)

ensure_packages(c(hard_dependencies(), any_version("survival")))
install_checkout("--no-docs")
library(vrmom)
options(warn = 1)

model <- status ~ male + age + bmi
clean <- stats::na.omit(survival::nafld1[c(all.vars(model), "futime")])
set.seed(1)
clean$site <- sample(rep_len(1:20, nrow(clean)))

liars <- c(7, 15)
corrupted <- clean
flipped <- corrupted$site %in% liars
corrupted$status[flipped] <- 1 - corrupted$status[flipped]

cat(
  "\nDeath in survival::nafld1: ", deparse(model), ", logistic.\n",
  nrow(clean), " complete rows at 20 sites. The outcome is flipped at sites ",
  paste(liars, collapse = " and "), ".\n\n", sep = ""
)
fit <- rcsl(model, corrupted, sites = ~site, family = binomial())
comparison <- cbind(
  "glm, clean" = coef(glm(model, binomial(), clean)),
  "glm, corrupted" = coef(glm(model, binomial(), corrupted)),
  "rcsl, corrupted" = coef(fit),
  confint(fit)
)
cat("\n")
print(round(comparison, 4))

cat("\nWhat rcsl() found, without being told of any fault:\n\n")
found <- site_findings(fit)
writeLines(sprintf("Site %s (%s): %s", found$site, found$action, found$text))

cat("\nHow the effect of age depends on which sites are used:\n\n")
print(site_sensitivity(fit, "age"))

corrupted$sex <- c("female", "male")[corrupted$male + 1]
write_report(
  fit, report, title = "Mortality in the NAFLD cohort, at 20 simulated sites",
  Patients = site_table(~ age + bmi, corrupted, ~site, by = ~sex,
                        exclude = fit),
  site_survival(Surv(futime / 365.25, status) ~ sex, corrupted, ~site,
                exclude = fit),
  average_effect(fit, "male"), site_validation(fit)
)
cat("\nThe report is in ", report, "\n", sep = "")
