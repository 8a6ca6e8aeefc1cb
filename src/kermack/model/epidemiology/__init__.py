"""What a model says of people: its flows, the infected, strata and interventions."""
