"""A look at a project's latest month from Python: capital, a borrower, a shock, and tables for a BI tool.

Make a project with `credit-pipeline demo`, and then:

    python examples/monthly_review.py credit-pipeline-demo risk.duckdb
"""

import sys

import credit_pipeline

folder, target = sys.argv[1:]
project = credit_pipeline.open_project(folder)

print("Headline capital by month")
headlines = project.query("SELECT month, headline, capital FROM capital WHERE headline IS NOT NULL")
print(headlines.pivot(index="month", columns="headline", values="capital").round())

month = project.month()
largest = month.table("book").groupby("borrower_id").exposure.sum().idxmax()
print(f"\nThe largest borrower in {month.label} is {largest}")
print(month.explain(largest).capital)

print("\nIf every PD doubled")
print(month.whatif(pd_times=2).changes.round())

print("\nThe break-even spread of another loan to that borrower")
print(month.price(exposure=100_000, lgd=0.4, borrower=largest).prices[["headline", "spread"]])

exported = project.export(target)
print(f"\n{len(exported.rows)} tables are in {exported.path}")
