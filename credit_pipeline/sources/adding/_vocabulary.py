"""The words of lenders' headers: what core systems shorten them to, and how other languages write them.

Each meaning has its spellings, without accents, and with a phrase run together: "past due" is pastdue. A
spelling under several meanings may have any of them. Words that are shortened by dropping their vowels or
their ending need no entry, and nor do words that are run together.
"""

SPELLINGS = {
    # What a row is about
    "loan": "loans cr ln lns note nt account acct acc ac facility fac contract cntrct obligation oblgn "
    "arrangement arr instrument deal agreement credit darlehen darlehens kredit konto kto vertrag vertrags "
    "pret contrat dossier compte prestamo credito contrato operacion cuenta finanziamento contratto rapporto "
    "mutuo lening krediet rekening emprestimo",
    "borrower": "borr borrowers bwr brwr customer cust cus cif cf client clnt obligor oblgr "
    "counterparty cpty "
    "cp debtor member mbr party org kunde kunden kd kreditnehmer kn schuldner emprunteur tiers cliente "
    "deudor titular prestatario controparte ndg klant debiteur",
    "collateral": "coll col colat collat cltrl clt security protection pledge sicherheit sicherheiten surete "
    "garantie garantia garanzia colateral zekerheid zekerheden onderpand",
    "group": "grp relationship rel relation household connected connection gruppe verbund "
    "kreditnehmereinheit "
    "gvk konzern groupe grupo gruppo groep",
    "posting": "post posted transaction tran trans txn trn trx entry movement buchung buchungs ecriture "
    "mouvement movimiento movimento boeking",
    "ledger": "gl generalledger hauptbuch grandlivre libromayor grootboek",
    "ledger loan": "sachkonto hauptbuchkonto comptegeneral cuentacontable grootboekrekening",
    # What sort of value it is
    "id": "number nbr num no nr n numb ref reference key identifier nummer numero nro",
    "code": "cd cde cod codigo codice schlussel schluessel",
    "type": "typ tp category cat class kind art tipo soort nature",
    "flag": "flg fl ind indicator yn sw switch kennzeichen kz top indicateur indicador is has",
    "description": "desc descr dsc text bezeichnung libelle descripcion descrizione omschrijving",
    "name": "nm nme sname shortname nom nombre nome naam raisonsociale razonsocial ragionesociale "
    "denominazione firma",
    "date": "dt dte dat datum fecha fec data",
    "amount": "amt am sum betrag summe montant mt mnt importe monto importo bedrag",
    "value": "val valu wert valeur valor valore waarde",
    "days": "day dys dy tage jours jour dias giorni gg dagen",
    "months": "month mths mth mos mo monate mois meses mesi maanden",
    "years": "year yrs yr jahre jahr annees anos anni jaren",
    "percent": "pct pcnt perc percentage prozent pourcentage porcentaje percentuale",
    "share": "portion quote quotite quota anteil",
    "rate": "rt satz taux tasa tasso taxa",
    # Amounts
    "balance": "bal bl cbal upb outstanding outst outstd os saldo restschuld restkapital inanspruchnahme "
    "valuta encours solde crd restantdu pendiente dispuesto vivo residuo utilizzato esposizione uitstaand "
    "restant",
    "principal": "prin princ prn pr capital capitale kapital hoofdsom debito",
    "current": "cur curr crnt aktuell aktueller actuel actual attuale huidig",
    "original": "orig org origination initial init face granted ursprung ursprungs ursprunglich "
    "ursprunglicher origine octroi octroye inicial concedido concesion originario erogato iniziale "
    "oorspronkelijk oorspronkelijke",
    "limit": "lim lmt commitment commit cmt comm committed creditline rahmen linie zusage plafond "
    "autorisation autorise limite accordato fido limiet",
    "undrawn": "unused unfunded undisbursed unutilised unutilized unadvanced undisb unfund "
    "headroom available avail "
    "avl offbalancesheet offblncsht offene offen frei freie freier nonutilise nontire disponible "
    "disponibile margine onbenut",
    "interest": "int intr zins zinsen sollzins interet interes interesse rente juros",
    "guarantee": "guar guaranty guaranteed gtee gty gtd guarantees burgschaft buergschaft burgschafts "
    "buergschafts verburgt verbuergt garantie garanti garantia garantizado aval avalado garanzia garantito "
    "borgstelling",
    "guarantor": "gtor burge buerge garant avalista garante",
    "government": "govt gov sba usda fsa agency state",
    "provision": "prov reserve rsv allowance impairment ecl alll acl ewb wertberichtigung "
    "einzelwertberichtigung risikovorsorge accantonamento voorziening",
    "sales": "revenue revenues rev turnover umsatz chiffreaffaires chiffredaffaires ca ventas facturacion "
    "fatturato omzet",
    "annual": "ann yearly annualised annualized agreed jahres annuel anual annuo jaar",
    "appraisal": "appraised appr apprsl aprsl valuation valued market mkt estimated est verkehrs markt "
    "bewertung bewertungs gutachten expertise evaluation venale tasacion perizia taxatie",
    "prior": "senior sr snr preceding vorrang",
    "prior lien": "vorlast vorlasten",
    "nominal": "nominale",
    "lien": "liens charges encumbrance encumbrances",
    "position": "pos rank priority rang",
    "balloon": "ballon bln",
    # Trouble
    "overdue": "pastdue pstd pd pdue od delinquent delinquency delinq delq dlq dq arrears arrear "
    "arr late missed verzug "
    "verzugs ruckstand rueckstand ruckstands rueckstands uberfallig ueberfaellig impaye impayes retard "
    "arriere arrieres mora atraso impago impagado vencido scaduto sconfino ritardo arretrato achterstand "
    "achterstands",
    "days overdue": "dpd",
    "default": "dflt def deft defaulted nonaccrual nonaccr nonacc nonacr naccr nacc nonperforming nonperf "
    "bankrupt bkrpt bkrptcy npl npe npa ausfall ausgefallen notleidend defaut douteux "
    "incumplimiento dudoso sofferenza "
    "deteriorato wanbetaling",
    "chargeoff": "chargedoff chgoff chrgoff chgof co writeoff writtenoff wo woff abschreibung "
    "abschreibungs castigo fallido stralcio afschrijving",
    "recovery": "recov rcvy recovered recoveries",
    "reversal": "reversed rvsl storno",
    "accrual": "accr accruing performing",
    "stage": "stg stufe",
    "status": "stat sts st statut estado situacion stato",
    "watch": "watchlist",
    "forborne": "forbearance forb restructured restructure restr tdr modified gestundet stundung "
    "restructuration refinanciado",
    "pd": "ausfallwahrscheinlichkeit",
    "lgd": "verlustquote",
    "rating": "grade grd rtg rr bonitat bonitaet bonitats bonitaets ratingklasse ratingnote "
    "notation cotation "
    "calificacion",
    "risk": "rsk risiko risque riesgo rischio risico internal interne interno",
    # Dates
    "asof": "asat process processing proc report reporting rpt snapshot snap extract cutoff business bus "
    "eom monthend period reference rfrnc stich berichts arrete situation corte cierre referencia riferimento "
    "peil rapportage",
    "asof date": "stichtag",
    "start": "open opened opn opening inception booked booking funded funding disbursement disb disbursed "
    "beginn auszahlung auszahlungs abschluss debut deblocage miseenplace inicio apertura formalizacion "
    "erogazione stipula ingangs ingang",
    "maturity": "mat matur matures expiry expiration exp falligkeit faelligkeit falligkeits faelligkeits "
    "endfalligkeit endfaelligkeit laufzeitende echeance vencimiento vto scadenza verval eind",
    "final": "fin fnl legal lgl finale",
    "closed": "close closing clsd payoff paidoff",
    "term": "trm tenor duration laufzeit duree plazo durata looptijd",
    "effective": "eff",
    # Descriptions
    "currency": "ccy cur curr crncy wahrung waehrung whg devise moneda divisa valuta munt",
    "industry": "naics sic nace sbi cnae ateco naf ape wz sector ind branche branchen "
    "wirtschaftszweig secteur "
    "settore actividad activite",
    "state": "st province prov region bundesland provincia regione provincie",
    "product": "prod prd produkt produit producto prodotto",
    "repayment": "amortisation amortization amort tilgung tilgungs amortissement amortizacion ammortamento "
    "aflossing aflossings",
    "cancellable": "cancelable ucc revocable",
    "branch": "br brch filiale agence oficina sucursal",
    "officer": "ofcr offcr",
    # What makes a column another than the one that it resembles
    "previous": "prev prv pri last lst old ytd mtd ltd vormonat vorjahr",
    "next": "nxt",
    "times": "count cnt tms",
    "highest": "high max maximum low min minimum average avg floor cap ceiling",
    "fee": "fees charge chg chrg escrow accrued",
    "payment": "pmt pymt pay payments instalment installment instalments installments",
    "other": "spread margin index review change chng changed reset tax birth phone zip postal sold "
    "participation participated part country",
    # What says nothing
    "": "of the for de du des d l la le el del della di der van in",
    "total": "tot ttl gesamt totale totaal lcy",
}

#: A header with one of these is not the column that its other words name.
QUALIFIERS = frozenset(
    (
        *("previous", "prior", "next", "times", "highest", "fee", "payment", "other", "interest", "original"),
        *("collateral", "guarantee", "guarantor", "overdue", "default", "chargeoff", "undrawn", "limit"),
        *("branch", "officer", "group", "provision", "rate", "months", "years", "balloon", "forborne"),
    )
)

US_STATES = frozenset(
    "AL AK AZ AR CA CO CT DE DC FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM NY NC "  # noqa: SIM905
    "ND OH OK OR PA PR RI SC SD TN TX UT VT VA WA WV WI WY GU VI".split()
)
CURRENCIES = frozenset(
    "USD EUR GBP CHF JPY CAD AUD NZD SEK NOK DKK PLN CZK HUF RON BGN ISK TRY CNY HKD SGD INR IDR MYR PHP "  # noqa: SIM905
    "THB VND KRW MXN BRL CLP COP PEN ZAR NGN KES AED SAR ILS".split()
)
