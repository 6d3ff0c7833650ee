"""The papers that the analyses cite."""

BARIGOZZI_MONETA = (
    "Barigozzi, M. and Moneta, A. (2011). The rank of a system of Engel curves: how many "
    "common factors? Papers on Economics and Evolution 1101."
)
BLOW = "Blow, L. (2003). Explaining trends in household spending. IFS Working Paper 03/06."
CHEN = "Chen, P. (2008). Nonparametric local rank test and reverse demand modeling strategy."
LEE = (
    "Lee, S. K. A note on a method for estimating the linear expenditure system with one "
    "restriction."
)
EXTENSIONS = (
    "Where they are chosen: Lewbel and Pendakur (2009) for EASI, Ray (1983) for scaling, "
    "Shonkwiler and Yen (1999) for censoring, and Berndt and Savin (1975) for autocorrelation."
)
LEWBEL = "Lewbel (1991), for the rank; Robin and Smith (2000), for the statistic."
VENTURA_SATORRA = (
    "Ventura, E. and Satorra, A. (2001). Product expenditure patterns in the ECPF survey: an "
    "analysis using multiple group latent-variables models. Qüestiió 25(1), 93-117."
)
INCIDENCE = "Kakwani (1977) and Reynolds and Smolensky (1977), for the indices of a reform."
SCALES = (
    "Engel (1895) and Rothbarth (1943) for their scales, Pendakur (1999) for shape invariance, and "
    "Fieller (1954) for the intervals of ratios."
)
