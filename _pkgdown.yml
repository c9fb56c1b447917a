template:
  bootstrap: 5

articles:
  - title: Guides
    navbar: ~
    contents: [vrmom, study, meta-analysis, intervals, sites, operator, method,
               aggregators, evidence, performance]

reference:
  - title: Fit
    contents: [vrmom-package, rcsl, rcsl_fit, vrmom, byzantine_gd, rcsl_control]
  - title: Read a fit
    contents:
      - site_findings
      - site_report
      - site_estimates
      - site_intercepts
      - site_sensitivity
      - site_heterogeneity
      - predict.vrmom_categorical
      - vrmom-likelihood
      - ends_with(".vrmom_fit")
      - vrmom-extract
      - vrmom-rows
      - vrmom-interop
      - vrmom-unsupported
  - title: Mixed models
    contents: [vrmom-mixed, vrmom-effects, predict.vrmom_mixed]
  - title: The rest of a study
    contents: [site_table, site_survival, average_effect, check_proportional,
      site_validation, write_report, write_queries]
  - title: Sites elsewhere
    contents: [sites_files, sites_db, sites_mirai, sites_folder, serve_site, site_key,
      vrmom-disclosure, vrmom-categories]
  - title: Losses, aggregators and penalties
    contents: [cox, proportional_odds, negative_binomial, huber,
      loss_custom, aggregators, aggregate_sites,
      penalty_lasso]
  - title: Simulate
    contents:
      - simulate_sites
      - attacks
      - attack_custom
      - compare_methods
      - plot.vrmom_comparison
      - replicate_paper
      - theory
