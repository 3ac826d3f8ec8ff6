"""Which vehicle a static weighing belongs to. Nothing here ever sees a weight of the station."""
