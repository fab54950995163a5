"""From files of weather to daily temperature and evaporation at stations."""
