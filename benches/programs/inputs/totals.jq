# What each customer in orders.json spent, and on what.
group_by(.customer)
| map({
    customer: .[0].customer,
    total: (map(.items[].price) | add),
    products: (map(.items[].product | ascii_upcase) | unique | join(","))
  })
| sort_by(-.total, .customer)
| .[:20]
