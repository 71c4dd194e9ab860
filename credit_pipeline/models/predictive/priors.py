"""What is assumed before a lender's own history is seen, and the published evidence that it rests on.

None of that evidence is from the SBA's loans, on which the model is back-tested.
"""

import numpy as np
from scipy.special import logit, ndtri

#: Asset correlations that were estimated from defaults. The last nine are the middle of each study's range
#: (or its one figure) in the survey that is Haddad's Table 4.3.
PUBLISHED_CORRELATIONS = {
    "Haddad, a Canadian lender's whole book": 0.0034,
    "Bams et al., the median segment of US small businesses": 0.0035,
    "S&P's grades, 1981-2000, with one correlation": 0.055,
    "US banks' charge-offs on business loans, 1990-2025, at an LGD of 45%": 0.080,
    "US banks' delinquent business loans, 1987-2025": 0.064,
    "Gordy (2000)": 0.070,
    "Cespedes (2002)": 0.100,
    "Hamerle, Liebig and Roesch (2003a)": 0.023,
    "Hamerle, Liebig and Roesch (2003b)": 0.032,
    "Frey and McNeil (2003)": 0.078,
    "Dietsch and Petey (2004)": 0.054,
    "Jobst and de Servigny (2005)": 0.097,
    "Duellmann and Scheule (2003)": 0.035,
    "Jakubik (2006)": 0.057,
}
_LOGITS = logit(np.array(list(PUBLISHED_CORRELATIONS.values())))

#: The correlation's logit is normal, with their mean and deviation: 3.9%, and 0.4% to 27% in 19 cases of 20.
CORRELATION_LOGIT, CORRELATION_DEVIATION = float(_LOGITS.mean()), float(_LOGITS.std(ddof=1))

#: Persistence is equally likely anywhere from 0 to this. From one year to the next, the probit of the rate
#: has a correlation of 0.21 in S&P's counts, 0.35 in Haddad's book, and 0.74 and 0.85 in the US banks' two
#: series. Samples so short understate it by about 0.1.
HIGHEST_PERSISTENCE = 0.95

#: The long-run PD's probit is normal: 2%, and 0.03% to 25% in 19 cases of 20. That spans S&P's grades from A
#: to CCC. The US banks have 1.5%, all of S&P's firms 1.6%, and Haddad's book 4.6%.
PD_PROBIT, PD_DEVIATION = float(ndtri(0.02)), 0.7

#: A book comes with PDs, so however little history it has, their level is in no more doubt than this, on the
#: probit scale. A PD of 2% is then from 0.5% to 5.9% in 19 cases of 20. This is a judgement.
MOST_DOUBT_ABOUT_PDS = 0.25

#: With no loss on record, the deviation of the logit of the book's LGD: one of 45% is from 27% to 64% in 19
#: cases of 20. That is taken to be worth so many known losses. Both are judgements.
LGD_DEVIATION, LGD_WORTH_IN_LOSSES = 0.4, 20
