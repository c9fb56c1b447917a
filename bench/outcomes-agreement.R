# With `keep = TRUE`, each model beside the standard one on real data.
# Usage: Rscript bench/outcomes-agreement.R
source("bench/common.R")
source("bench/outcomes-peers.R")
library(survival)

at_sites <- function(name, package, site) {
  found <- new.env()
  utils::data(list = if (package == "survival") "cancer" else name,
              package = package, envir = found)
  rows <- as.data.frame(found[[name]])
  rows$site <- rows[[site]]
  rows
}

wvs <- at_sites("WVS", "carData", "country")
soup <- at_sites("soup", "ordinal", "RESP")
exam <- at_sites("Chem97", "mlmRev", "lea")
exam$score <- ordered(exam$score)
beps <- at_sites("BEPS", "carData", "political.knowledge")
chile <- at_sites("Chile", "carData", "region")
women <- at_sites("Womenlf", "carData", "region")
visits <- at_sites("NMES1988", "AER", "region")
quine <- at_sites("quine", "MASS", "Age")
ticks <- at_sites("grouseticks", "lme4", "LOCATION")
colon <- transform(subset(colon, etype == 2), site = id %% 8)

results <- rbind(
  peer_gaps("WVS", "ordinal", poverty ~ religion + degree + age + gender, wvs),
  peer_gaps("soup", "ordinal", SURENESS ~ PROD + DAY + GENDER, soup),
  peer_gaps("Chem97", "ordinal", score ~ gender + age + gcsescore, exam),
  peer_gaps("BEPS", "multinomial",
            vote ~ scale(age) + scale(Blair) + scale(Europe) + gender, beps),
  peer_gaps("Chile", "multinomial", vote ~ sex + education + statusquo, chile),
  peer_gaps("Womenlf", "multinomial", partic ~ scale(hincome) + children,
            women),
  peer_gaps("NMES1988", "negative binomial",
            visits ~ health + chronic + gender + school + insurance, visits),
  peer_gaps("quine", "negative binomial", Days ~ Eth + Sex + Lrn, quine),
  peer_gaps("grouseticks", "negative binomial", TICKS ~ YEAR + cHEIGHT, ticks),
  peer_gaps("Contraception", "binomial", use ~ urban + age + livch,
            at_sites("Contraception", "mlmRev", "district")),
  peer_gaps("NMES1988", "poisson", hospital ~ health + chronic + age, visits),
  peer_gaps("Exam", "gaussian", normexam ~ standLRT + sex,
            at_sites("Exam", "mlmRev", "school")),
  peer_gaps("lung", "cox", Surv(time, status) ~ age + sex + ph.ecog,
            at_sites("lung", "survival", "inst")),
  peer_gaps("veteran", "cox", Surv(time, status) ~ trt + karno + age,
            at_sites("veteran", "survival", "celltype")),
  peer_gaps("colon", "cox", Surv(time, status) ~ rx + nodes + obstruct, colon)
)
save_results(results, "outcomes-agreement")
