"""The XBRL tags of each statement item, the best first: US GAAP's, then those of IFRS that differ."""

BALANCES = {
    "total_assets": ("Assets",),
    "total_liabilities": ("Liabilities",),
    "whole_equity": (
        "StockholdersEquityIncludingPortionAttributableToNoncontrollingInterest",
        "PartnersCapitalIncludingPortionAttributableToNoncontrollingInterest",
        "LimitedLiabilityCompanyLlcMembersEquityIncludingPortionAttributableToNoncontrollingInterest",
        "Equity",
    ),
    "owners_equity": (
        "StockholdersEquity",
        "PartnersCapital",
        "MembersEquity",
        "EquityAttributableToOwnersOfParent",
    ),
    "minority_equity": (
        "MinorityInterest",
        "PartnersCapitalAttributableToNoncontrollingInterest",
        "MembersEquityAttributableToNoncontrollingInterest",
        "NoncontrollingInterests",
    ),
    "whole_temporary_equity": (
        "TemporaryEquityCarryingAmountIncludingPortionAttributableToNoncontrollingInterests",
    ),
    "owners_temporary_equity": (
        "TemporaryEquityCarryingAmountAttributableToParent",
        "TemporaryEquityValueExcludingAdditionalPaidInCapital",
    ),
    "minority_temporary_equity": ("RedeemableNoncontrollingInterestEquityCarryingAmount",),
    "current_assets": ("AssetsCurrent", "CurrentAssets"),
    "current_liabilities": ("LiabilitiesCurrent", "CurrentLiabilities"),
    "cash": (
        "CashAndCashEquivalentsAtCarryingValue",
        "CashAndCashEquivalents",
        "Cash",
        "CashCashEquivalentsRestrictedCashAndRestrictedCashEquivalents",
    ),
    "inventory": ("InventoryNet", "Inventories"),
    "receivables": (
        "AccountsReceivableNetCurrent",
        "ReceivablesNetCurrent",
        "CurrentTradeReceivables",
        "TradeAndOtherCurrentReceivables",
    ),
    "long_term_debt": (
        "LongTermDebtNoncurrent",
        "LongTermDebtAndCapitalLeaseObligations",
        "NoncurrentPortionOfNoncurrentBorrowings",
        "LongtermBorrowings",
    ),
    "debt_with_current_part": (
        "LongTermDebt",
        "LongTermDebtAndCapitalLeaseObligationsIncludingCurrentMaturities",
    ),
    "current_part_of_debt": (
        "LongTermDebtCurrent",
        "LongTermDebtAndCapitalLeaseObligationsCurrent",
        "LongTermDebtMaturitiesRepaymentsOfPrincipalInNextTwelveMonths",
    ),
    "convertible_debt": ("ConvertibleDebtNoncurrent", "ConvertibleLongTermNotesPayable"),
    "notes_payable": ("LongTermNotesPayable",),
    "credit_lines": ("LongTermLineOfCredit",),
    "loans_payable": ("LongTermLoansPayable",),
    "retained_earnings": ("RetainedEarningsAccumulatedDeficit", "RetainedEarnings"),
}

FLOWS = {
    "sales": (
        "Revenues",
        "RevenueFromContractWithCustomerExcludingAssessedTax",
        "RevenueFromContractWithCustomerIncludingAssessedTax",
        "SalesRevenueNet",
        "Revenue",
        "RevenueFromContractsWithCustomers",
    ),
    "cost_of_goods_sold": ("CostOfRevenue", "CostOfGoodsAndServicesSold", "CostOfSales"),
    "sales_of_goods": ("SalesRevenueGoodsNet", "RevenueFromSaleOfGoods"),
    "sales_of_services": ("SalesRevenueServicesNet", "RevenueFromRenderingOfServices"),
    "cost_of_goods": ("CostOfGoodsSold",),
    "cost_of_services": ("CostOfServices",),
    "depreciation_alone": ("Depreciation", "DepreciationExpense"),
    "amortisation": ("AmortizationOfIntangibleAssets", "AmortisationExpense"),
    "ebit": ("OperatingIncomeLoss", "ProfitLossFromOperatingActivities"),
    "depreciation": (
        "DepreciationDepletionAndAmortization",
        "DepreciationAndAmortization",
        "DepreciationAmortizationAndAccretionNet",
        "DepreciationAndAmortisationExpense",
        "AdjustmentsForDepreciationAndAmortisationExpense",
    ),
    "interest_expense": (
        "InterestExpense",
        "InterestExpenseNonoperating",
        "InterestExpenseDebt",
        "FinanceCosts",
    ),
    # The owners' share under both standards, and the whole profit only where that is not stated.
    "net_income": ("NetIncomeLoss", "ProfitLossAttributableToOwnersOfParent", "ProfitLoss"),
}

#: The items that add up to a figure, where a filing does not state the whole.
PARTS = {
    "sales": ("sales_of_goods", "sales_of_services"),
    "cost_of_goods_sold": ("cost_of_goods", "cost_of_services"),
    "depreciation": ("depreciation_alone", "amortisation"),
    "long_term_debt": ("convertible_debt", "notes_payable", "credit_lines", "loans_payable"),
}
