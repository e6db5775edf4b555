"""Branch and price: a bound that tightens for as long as it runs, and on a modest plant ends in a proof."""
