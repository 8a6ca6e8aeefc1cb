"""From equations in any form and order to a `Model`: sorting, solving, index reduction and events."""
