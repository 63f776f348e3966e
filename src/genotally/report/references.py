"""The works that the methods paragraph may cite, by key."""

REFERENCES = {
    "borchers": "Borchers DL, Efford MG (2008) Spatially explicit maximum likelihood methods for "
    "capture–recapture studies. Biometrics 64: 377–385.",
    "burnham": "Burnham KP, Anderson DR (2002) Model Selection and Multimodel "
    "Inference, 2nd edition. Springer, New York.",
    "chao": "Chao A (1987) Estimating the population size for capture–recapture data with "
    "unequal catchability. Biometrics 43: 783–791.",
    "chapman": "Chapman DG (1951) Some properties of the hypergeometric distribution with "
    "applications to zoological sample censuses. University of California Publications in "
    "Statistics 1: 131–160.",
    "cormack": "Cormack RM (1964) Estimates of survival from the sighting of marked animals. "
    "Biometrika 51: 429–438.",
    "frantz": "Frantz AC, Pope LC, Carpenter PJ, et al. (2003) Reliable microsatellite "
    "genotyping of the Eurasian badger (Meles meles) using faecal DNA. Molecular Ecology 12.",
    "hoeting": "Hoeting JA, Madigan D, Raftery AE, Volinsky CT (1999) Bayesian model "
    "averaging: a tutorial. Statistical Science 14: 382–417.",
    "kendall": "Kendall WL, Nichols JD, Hines JE (1997) Estimating temporary emigration "
    "using capture–recapture data with Pollock's robust design. Ecology 78: 563–578.",
    "knapp": "Knapp SM, Craig BA (2007) Adjusting population estimates for genotyping "
    "error in non-invasive DNA-based mark-recapture experiments. Conference on Applied Statistics "
    "in Agriculture. doi:10.4148/2475-7772.1110",
    "pradel": "Pradel R (1996) Utilization of capture–mark–recapture for the study of "
    "recruitment and population growth rate. Biometrics 52: 703–709.",
    "rubin": "Rubin DB (1987) Multiple Imputation for Nonresponse in Surveys. Wiley, New York.",
    "schwarz": "Schwarz CJ, Schweigert JF, Arnason AN (1993) Estimating migration rates using "
    "tag-recovery data. Biometrics 49: 177–193.",
    "taberlet": "Taberlet P, Griffin S, Goossens B, et al. (1996) Reliable genotyping of "
    "samples with very low DNA quantities using PCR. Nucleic Acids Research.",
    "vehtari": "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021) "
    "Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of "
    "MCMC. Bayesian Analysis 16: 667–718.",
    "waits": "Waits LP, Luikart G, Taberlet P (2001) Estimating the probability of identity "
    "among genotypes in natural populations: cautions and guidelines. Molecular Ecology 10: "
    "249–256.",
}
