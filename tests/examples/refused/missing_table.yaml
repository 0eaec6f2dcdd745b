points: nowhere.csv
