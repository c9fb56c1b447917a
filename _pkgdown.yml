template:
  bootstrap: 5

articles:
  - title: Guides
    navbar: ~
    contents: [vrmom, study, intervals, sites, operator, method, aggregators,
               performance]

reference:
  - title: Fit
    contents: [vrmom-package, rcsl, rcsl_fit, vrmom, byzantine_gd, rcsl_control]
  - title: Read a fit
    contents:
      - site_findings
      - site_report
      - site_estimates
      - site_intercepts
      - ends_with(".vrmom_fit")
      - vrmom-extract
      - vrmom-rows
      - vrmom-interop
      - vrmom-unsupported
  - title: Sites elsewhere
    contents: [sites_files, sites_db, sites_mirai, sites_folder, serve_site, site_key,
      vrmom-categories]
  - title: Losses, aggregators and penalties
    contents: [cox, huber, loss_custom, aggregators, aggregate_sites,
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
